#pragma once

#include "linalg/matrix/hessian.hpp"
#include "parallel/communicator.hpp"
#include "parallel/memory.hpp"
#include "problem/problem_view.hpp"

namespace skipm {

/// A x and Aᵀy in one pass, each with the size of the terms that it sums. Those sizes bound the
/// rounding errors of the products.
struct Products {
  Vector activity;        ///< A x
  Vector activity_terms;  ///< |A| |x|
  Vector price;           ///< Aᵀy, on this rank's columns
  Vector price_terms;     ///< |A|ᵀ|y|

  /// Collective.
  Products(const Communicator& comm, const Matrix& matrix, ConstSpan x, ConstSpan y)
      : price(large_array(x.size())), price_terms(large_array(x.size())) {
    const std::size_t m = y.size();
    Vector both(2 * m);
    matrix.for_each_run(Fold::sum, both, [&](std::size_t first, const Matrix& run, Span own) {
      const ConstSpan part = x.subspan(first, run.cols());
      Vector sum(m);
      run.multiply_transposed(y, Span(price).subspan(first, part.size()));
      run.absolute_products(part, y, sum, Span(price_terms).subspan(first, part.size()));
      add_scaled(1, sum, own.last(m));
      run.multiply(part, sum);
      add_scaled(1, sum, own);
    });
    count_passes(comm, matrix);
    comm.sum_each(both);
    activity.assign(both.data(), both.data() + m);
    activity_terms.assign(both.data() + m, both.data() + 2 * m);
  }
};

/// A x for a mostly zero x that a transform moves to the right-hand side, such as a new origin.
class RowSums {
 public:
  /// Collective.
  RowSums(const Communicator& comm, const Matrix& matrix, ConstSpan x) : sums_(2 * matrix.rows()) {
    const Indices moved = indices_where_at_once(x.size(), [&](std::size_t j) { return x[j] != 0; });
    for (const std::size_t j : moved) {
      for_each_entry(matrix, j, [&](std::size_t i, double a) {
        sums_[2 * i] += a * x[j];
        sums_[2 * i + 1] += std::abs(a * x[j]);
      });
    }
    count_reads(comm, matrix, moved.size());
    comm.sum_each(sums_);
  }

  /// bound − aᵢᵀx, or 0 if that is no more than the rounding error of its terms.
  [[nodiscard]] double rest_of(double bound, std::size_t i) const {
    const double rest = bound - sums_[2 * i];
    return std::abs(rest) <= kSumRounding * sums_[2 * i + 1] ? 0 : rest;
  }

 private:
  Vector sums_;  ///< Each row's sum, followed by the size of its terms.
};

/// The products with Q, on this rank's columns. An LP has zeros.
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
