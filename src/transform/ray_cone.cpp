#include "transform/ray_cone.hpp"

#include <cmath>
#include <utility>

#include "linalg/matrix/hessian.hpp"
#include "problem/objective.hpp"

namespace skipm {
namespace {

Vector moved_to_zero(ConstSpan bounds) {
  Vector moved;
  for (const double bound : bounds) moved.push_back(std::isfinite(bound) ? 0 : bound);
  return moved;
}

}  // namespace

RayCone::RayCone(const Communicator& comm, const ProblemView& problem)
    : original_(problem),
      cone_{.matrix = {},
            .cost = costs_beside_fixed(comm, problem, problem.col_lower, problem.col_upper).cost,
            .col_lower = moved_to_zero(problem.col_lower),
            .col_upper = moved_to_zero(problem.col_upper),
            .row_lower = moved_to_zero(problem.row_lower),
            .row_upper = moved_to_zero(problem.row_upper),
            .offset = problem.offset,
            .maximize = problem.maximize} {
  if (problem.hessian == nullptr) return;
  const Hessian hessian(comm, *problem.hessian);
  if (!hessian.is_diagonal()) {
    stack_hessian(comm);
    return;
  }
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    if (hessian.diagonal()[j] != 0) cone_.col_lower[j] = cone_.col_upper[j] = 0;
  }
}

void RayCone::stack_hessian(const Communicator& comm) {
  SparseColumns stacked;
  stacked.rows = original_.rows() + original_.hessian->rows;
  for (std::size_t j = 0; j < original_.local_cols(); ++j) {
    for_each_entry(original_.matrix, j,
                   [&](std::size_t i, double a) { push_entry(stacked, i, a); });
    for_each_entry(*original_.hessian, j,
                   [&](std::size_t i, double q) { push_entry(stacked, original_.rows() + i, q); });
    end_column(stacked);
  }
  cone_.row_lower.resize(stacked.rows);
  cone_.row_upper.resize(stacked.rows);
  // A product with a fixed variable is part of the cost, so that variable's row has no bounds.
  const Vector movable =
      replicated(comm, original_.movable(), share_of(comm, original_.local_cols()));
  for (std::size_t k = 0; k < movable.size(); ++k) {
    if (movable[k] != 0) continue;
    cone_.row_lower[original_.rows() + k] = -kInfinity;
    cone_.row_upper[original_.rows() + k] = kInfinity;
  }
  cone_.matrix = choose_storage(comm, std::move(stacked));
  analysis_ = analyse(cone_.matrix);
}

ProblemView RayCone::view() const { return {cone_, analysis_}; }

}  // namespace skipm
