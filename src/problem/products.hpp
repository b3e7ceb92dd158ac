#pragma once

#include "linalg/matrix/column_slice.hpp"
#include "linalg/matrix/hessian.hpp"
#include "linalg/matrix/storage.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// The products of a matrix with two vectors, each with the size of the terms that it sums.
struct Products {
  Vector activity;        ///< A x
  Vector activity_terms;  ///< |A| |x|
  Vector price;           ///< Aᵀy, on this rank's columns
  Vector price_terms;     ///< |A|ᵀ|y|

  /// Collective.
  Products(const Communicator& comm, const Columns& matrix, ConstSpan x, ConstSpan y)
      : activity(y.size()), activity_terms(y.size()), price(x.size()), price_terms(x.size()) {
    Vector sum(y.size());
    for_each_run(matrix, [&](std::size_t first, const StoredSlice& run) {
      const ConstSpan part = x.subspan(first, run.cols());
      run.absolute_products(part, y, sum, Span(price_terms).subspan(first, part.size()));
      add_scaled(1, sum, activity_terms);
      run.multiply_transposed(y, Span(price).subspan(first, part.size()));
      run.multiply(part, sum);
      add_scaled(1, sum, activity);
    });
    count_passes(comm, matrix);
    comm.sum_each(activity);
    comm.sum_each(activity_terms);
  }
};

/// The same for Q, on this rank's columns. An LP has zeros.
struct Curvature {
  Vector product;  ///< Q x
  Vector terms;    ///< |Q| |x|
  Vector diagonal;

  /// Collective.
  Curvature(const Communicator& comm, const SparseColumns* columns, ConstSpan x)
      : product(x.size()), terms(x.size()), diagonal(x.size()) {
    if (columns == nullptr) return;
    const Hessian hessian(comm, *columns);
    product = hessian.times(x);
    terms = hessian.absolute_times(x);
    copy_to(hessian.diagonal(), diagonal);
  }
};

}  // namespace skipm
