#include "io/text/named_columns.hpp"

#include <algorithm>
#include <utility>

#include "linalg/matrix/assembly.hpp"
#include "linalg/matrix/storage.hpp"
#include "parallel/route.hpp"

namespace skipm {

std::size_t NamedColumns::add(std::string_view name, std::size_t key) {
  index_.emplace(name, count());
  loose_.columns.push_back({.key = key});
  loose_.names.emplace_back(name);
  marks_.emplace_back();
  last_entries_.push_back(kNoPlace);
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

void NamedColumns::add_product(const Mention& a, const Mention& b, double coefficient) {
  if (a.col) halves_[b.owner].push_back({*a.col, coefficient});
  if (b.col) halves_[a.owner].push_back({*b.col, coefficient});
}

/// Two ranks have their halves in the same order, so each sends the other its global indices.
std::optional<SparseColumns> NamedColumns::assemble_hessian(IndexSpan places,
                                                            std::size_t local_cols) const {
  std::vector<std::size_t> counts;
  std::vector<std::size_t> mine;
  std::vector<Triplet> entries;
  for (std::size_t rank = 0; rank < halves_.size(); ++rank) {
    const std::vector<Half>& halves = halves_[rank];
    counts.push_back(halves.size());
    for (std::size_t k = 0; k < halves.size(); ++k) {
      entries.push_back({.col = places[halves[k].col], .value = halves[k].coefficient});
      // Within a rank, the halves of a product are neighbours.
      mine.push_back(places[halves[rank == comm_.rank() ? k ^ 1U : k].col]);
    }
  }
  if (!comm_.any(!entries.empty())) return std::nullopt;
  const std::vector<std::size_t> others = Route(comm_, counts).forward(mine);
  for (std::size_t k = 0; k < entries.size(); ++k) entries[k].row = others[k];
  return unless_zero(comm_,
                     assemble_square(comm_, share_of(comm_, local_cols), std::move(entries)));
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
  const std::vector<std::size_t> places =
      distribute(comm_, std::move(loose_), problem.rows(), model);
  problem.hessian = assemble_hessian(places, problem.local_cols());
  problem.matrix = choose_storage(comm_, std::get<SparseColumns>(std::move(problem.matrix)));
}

}  // namespace skipm
