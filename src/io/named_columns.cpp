#include "io/named_columns.hpp"

#include <algorithm>
#include <utility>

#include "matrix/storage.hpp"

namespace skipm {

std::size_t NamedColumns::add(std::string_view name, std::size_t key) {
  index_.emplace(name, count());
  loose_.columns.push_back({.key = key});
  loose_.names.emplace_back(name);
  marks_.emplace_back();
  return count() - 1;
}

void NamedColumns::set_lower(std::size_t col, double bound) {
  loose_.columns[col].lower = as_bound(bound);
  marks_[col].lower_given = true;
}

void NamedColumns::set_upper(std::size_t col, double bound) {
  loose_.columns[col].upper = as_bound(bound);
  marks_[col].upper_given = true;
}

void NamedColumns::move_into(Model& model) {
  std::size_t integer = 0;
  std::size_t semicontinuous = 0;
  for (std::size_t col = 0; col < count(); ++col) {
    LooseColumns::Column& column = loose_.columns[col];
    column.integer = marks_[col].integer;
    if (column.integer) ++integer;
    if (marks_[col].semicontinuous) {
      ++semicontinuous;
      column.lower = std::min(column.lower, 0.0);
      column.upper = std::max(column.upper, 0.0);
    }
  }
  model.integer_cols = comm_.sum(integer);
  model.semicontinuous_cols = comm_.sum(semicontinuous);
  index_ = {};
  Problem& problem = model.problem;
  distribute(comm_, std::move(loose_), problem.rows(), model);
  problem.matrix = choose_storage(comm_, std::get<SparseColumns>(std::move(problem.matrix)));
}

}  // namespace skipm
