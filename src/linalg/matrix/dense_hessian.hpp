#pragma once

#include <cstddef>
#include <vector>

#include "linalg/matrix/hessian.hpp"

namespace skipm {

/// The part of Q on its *coupled* variables, those with entries off the diagonal, as dense columns.
/// Each rank has the columns of its own variables. If they store all their entries, as those of a
/// kernel or a covariance matrix do, they are read in place.
class DenseHessian {
 public:
  /// The number of coupled variables if they are enough for dense kernels, and their part of Q is
  /// full enough. Otherwise 0. Collective.
  static std::size_t order_if_dense(const Communicator& comm, const Hessian& hessian);

  /// `hessian` must outlive this. Throws InputError if a copy cannot fit in memory. Collective.
  DenseHessian(const Communicator& comm, const Hessian& hessian);

  /// This rank's coupled variables, as local columns, and their place among those of all ranks.
  [[nodiscard]] IndexSpan variables() const { return variables_; }
  [[nodiscard]] const Share& share() const { return share_; }

  /// The entry in the row of coupled variable i, of any rank, and the column of this rank's k-th.
  [[nodiscard]] double operator()(std::size_t i, std::size_t k) const {
    return columns_[k][i] * (factor_ * scale_[i] * scale_[share_.first + k]);
  }

 private:
  Indices variables_;
  Share share_;
  double factor_;
  Vector scale_;  ///< Of all coupled variables.
  DenseColumns copy_;
  std::vector<const double*> columns_;  ///< Before scaling.
};

}  // namespace skipm
