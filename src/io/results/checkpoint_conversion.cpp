#include "io/results/checkpoint_conversion.hpp"

#include <algorithm>
#include <utility>

namespace skipm {
namespace {

using NamedVectors = std::map<std::string, Vector>;

/// Moves the findings of earlier goals out of `vectors`.
NamedVectors take_findings(NamedVectors& vectors) {
  NamedVectors findings = vectors;
  std::erase_if(findings, [](const auto& entry) { return !entry.first.starts_with("found_"); });
  for (const auto& entry : findings) vectors.erase(entry.first);
  return findings;
}

/// The sum of those of the named vectors that there are.
Vector sum_of(const NamedVectors& vectors, std::size_t size,
              std::initializer_list<const char*> names) {
  Vector sum(size);
  for (const char* name : names) {
    if (vectors.contains(name)) add_scaled(1, vectors.at(name), sum);
  }
  return sum;
}

/// Drops the places at which all vectors have a zero.
void drop_removed(NamedVectors& vectors, std::size_t size) {
  const Indices kept = indices_where(size, [&](std::size_t k) {
    return std::ranges::any_of(vectors, [&](const auto& entry) { return entry.second[k] != 0; });
  });
  for (auto& [name, values] : vectors) values = gathered(values, kept);
}

}  // namespace

void convert_format_1(std::string_view reduction, Checkpoint& checkpoint) {
  checkpoint.stage.reach = reduction == "none"       ? Reach::as_given
                           : reduction == "presolve" ? Reach::presolved
                                                     : Reach::full;
  // These numbers are in the units of another scaling.
  std::erase_if(checkpoint.memory, [](const auto& entry) {
    return entry.first.starts_with("record_") || entry.first == "kappa";
  });
}

void convert_format_2(const Problem& problem, Checkpoint& checkpoint) {
  Snapshot old = std::move(checkpoint.model);
  checkpoint.model = {take_findings(old.columns), take_findings(old.rows)};
  checkpoint.memory[Checkpoint::kConverted] = 1;
  const bool is_dual = old.rows.contains("dual_x");
  if (!is_dual && !old.columns.contains("x")) return;

  // The x of a working set is the move from "rest". The dual's y is the move of x from its bound
  // that is nearer to 0, and so is the x of a working set of format 1.
  const std::size_t m = problem.rows();
  const std::size_t n = problem.local_cols();
  const bool is_sifted = old.columns.contains("member");
  const bool is_from_bounds = is_dual || (is_sifted && !old.columns.contains("rest"));
  Solution point{
      .x = sum_of(old.columns, n, {"x", "rest", "dual_y"}),
      .y = sum_of(old.rows, m, {"y", "dual_x", "dual_rest", "range_dual_x", "range_dual_rest"})};
  if (is_dual && problem.maximize) {
    divide(point.x, -1);
    divide(point.y, -1);
  }
  for (std::size_t j = 0; is_from_bounds && j < n; ++j)
    point.x[j] += nearer_bound(as_bound(problem.col_lower[j]), as_bound(problem.col_upper[j]));
  checkpoint.set_point(std::move(point));

  if (is_dual || is_sifted) return;
  if (checkpoint.stage.reach != Reach::as_given) {
    drop_removed(old.columns, n);
    drop_removed(old.rows, m);
  }
  checkpoint.iterate = std::move(old);
}

}  // namespace skipm
