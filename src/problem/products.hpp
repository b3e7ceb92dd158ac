#pragma once

#include "linalg/matrix/column_slice.hpp"
#include "linalg/matrix/hessian.hpp"
#include "linalg/matrix/storage.hpp"
#include "parallel/communicator.hpp"
#include "parallel/memory.hpp"

namespace skipm {

/// The products of a matrix with two vectors, each with the size of the terms that it sums.
struct Products {
  Vector activity;        ///< A x
  Vector activity_terms;  ///< |A| |x|
  Vector price;           ///< Aᵀy, on this rank's columns
  Vector price_terms;     ///< |A|ᵀ|y|

  /// Collective.
  Products(const Communicator& comm, const Columns& matrix, ConstSpan x, ConstSpan y)
      : price(large_array(x.size())), price_terms(large_array(x.size())) {
    const std::size_t m = y.size();
    Vector both(2 * m);
    for_each_run(matrix, both, [&](std::size_t first, const StoredSlice& run, Span own) {
      const ConstSpan part = x.subspan(first, run.cols());
      Vector sum(m);
      run.absolute_products(part, y, sum, Span(price_terms).subspan(first, part.size()));
      add_scaled(1, sum, own.last(m));
      run.multiply_transposed(y, Span(price).subspan(first, part.size()));
      run.multiply(part, sum);
      add_scaled(1, sum, own);
    });
    count_passes(comm, matrix);
    comm.sum_each(both);
    activity.assign(both.data(), both.data() + m);
    activity_terms.assign(both.data() + m, both.data() + 2 * m);
  }
};

/// The same for Q, on this rank's columns. An LP has zeros.
struct Curvature {
  Vector product;  ///< Q x
  Vector terms;    ///< |Q| |x|
  Vector diagonal;

  /// Collective.
  Curvature(const Communicator& comm, const SparseColumns* columns, ConstSpan x)
      : product(large_array(x.size())),
        terms(large_array(x.size())),
        diagonal(large_array(x.size())) {
    if (columns == nullptr) return;
    const Hessian hessian(comm, *columns);
    product = hessian.times(x);
    terms = hessian.absolute_times(x);
    copy_to(hessian.diagonal(), diagonal);
  }
};

}  // namespace skipm
