#include "transform/subproblem.hpp"

#include <utility>

#include "linalg/matrix/copies.hpp"
#include "problem/objective.hpp"

namespace skipm {

Subproblem::Subproblem(const Communicator& comm, const ProblemView& whole, Indices rows,
                       Indices cols, std::optional<Columns> matrix)
    : comm_(comm),
      whole_(whole),
      rows_(std::move(rows)),
      cols_(std::move(cols)),
      part_{.cost = gathered(whole.cost, cols_),
            .col_lower = gathered(whole.col_lower, cols_),
            .col_upper = gathered(whole.col_upper, cols_),
            .hessian = hessian_on(comm, whole, cols_),
            .row_lower = gathered(whole.row_lower, rows_),
            .row_upper = gathered(whole.row_upper, rows_),
            .offset = whole.offset,
            .maximize = whole.maximize},
      analysis_(whole.analysis) {
  if (!matrix && !comm.any(rows_.size() < whole.rows() || cols_.size() < whole.local_cols()))
    return;
  part_.matrix = matrix ? std::move(*matrix) : submatrix(comm, whole.matrix, rows_, cols_);
  analysis_ = analyse(part_.matrix);
}

ProblemView Subproblem::problem() const { return {part_, analysis_}; }

Solution Subproblem::forward(Solution start) const {
  return {.x = gathered(start.x, cols_), .y = gathered(start.y, rows_)};
}

Solution Subproblem::postsolve(Solution point) const {
  return {.x = scattered(point.x, cols_, whole_.local_cols()),
          .y = scattered(point.y, rows_, whole_.rows()),
          .z = scattered(point.z, cols_, whole_.local_cols())};
}

Ray Subproblem::postsolve_ray(Ray ray) const {
  ray.values = ray.kind == Ray::Kind::farkas ? scattered(ray.values, rows_, whole_.rows())
                                             : scattered(ray.values, cols_, whole_.local_cols());
  return ray;
}

}  // namespace skipm
