#include "transform/subproblem.hpp"

#include <utility>

#include "linalg/matrix/storage.hpp"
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
      keeps_all_(!matrix &&
                 !comm.any(rows_.size() < whole.rows() || cols_.size() < whole.local_cols())) {
  if (!keeps_all_) part_.matrix = matrix ? std::move(*matrix) : kept_matrix();
}

Columns Subproblem::kept_matrix() const {
  count_passes(comm_, whole_.matrix);
  if (const auto* const dense = std::get_if<DenseColumns>(&whole_.matrix)) {
    DenseColumns matrix = allocate_dense(comm_, rows_.size(), cols_.size());
    double* next = matrix.values.data();
    for (const std::size_t j : cols_) {
      for (const std::size_t i : rows_) *next++ = dense->entries()[i + j * dense->rows];
    }
    return matrix;
  }

  const Indices new_row = places_among(whole_.rows(), rows_);
  SparseColumns matrix{.rows = rows_.size()};
  reserve_entries(matrix, stored_entries(whole_.matrix));
  for (const std::size_t j : cols_) {
    for_each_entry(whole_.matrix, j, [&](std::size_t i, double a) {
      if (new_row[i] != kNoPlace) push_entry(matrix, new_row[i], a);
    });
    end_column(matrix);
  }
  return choose_storage(comm_, std::move(matrix));
}

ProblemView Subproblem::problem() const {
  return {part_, keeps_all_ ? whole_.matrix : part_.matrix};
}

Solution Subproblem::forward(Solution start) const {
  return {.x = gathered(start.x, cols_), .y = gathered(start.y, rows_)};
}

Solution Subproblem::restore(Solution point) const {
  return {.x = scattered(point.x, cols_, whole_.local_cols()),
          .y = scattered(point.y, rows_, whole_.rows()),
          .z = scattered(point.z, cols_, whole_.local_cols())};
}

Ray Subproblem::restore_ray(Ray ray) const {
  ray.values = ray.kind == Ray::Kind::farkas ? scattered(ray.values, rows_, whole_.rows())
                                             : scattered(ray.values, cols_, whole_.local_cols());
  return ray;
}

Snapshot Subproblem::expand(Snapshot part) const {
  for (auto& [name, v] : part.columns) v = scattered(v, cols_, whole_.local_cols());
  for (auto& [name, v] : part.rows) v = scattered(v, rows_, whole_.rows());
  return part;
}

Snapshot Subproblem::narrow(Snapshot whole) const {
  for (auto& [name, v] : whole.columns) v = gathered(v, cols_);
  for (auto& [name, v] : whole.rows) v = gathered(v, rows_);
  return whole;
}

}  // namespace skipm
