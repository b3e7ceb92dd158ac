#include "linalg/factor/cholesky_factor.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense/symmetric.hpp"
#include "linalg/dense/triangular.hpp"

namespace skipm {

bool CholeskyFactor::factor(const GramRows& b, ConstSpan least_shift) {
  b.matrix.gram(b.columns, b.weights, triangle_);
  add_outer_products(b.dense, b.dense_precision, triangle_);
  // Growing the shift would hide the rounding of single precision in Δ, and so in the primal
  // equation.
  const int attempts = b.dense_precision == Precision::single ? 1 : kCholeskyAttempts;
  if (!cholesky_.factor(triangle_.data(), least_shift, attempts, shifts_)) return false;
  cholesky_.unpack_to(triangle_.data());
  return true;
}

void CholeskyFactor::solve_lower(ConstSpan e, Span halfway) const {
  copy_to(e, halfway);
  forward_substitute(triangle_.data(), halfway);
}

void CholeskyFactor::solve_upper(ConstSpan halfway, Span u) const {
  copy_to(halfway, u);
  back_substitute(triangle_.data(), u);
}

bool CholeskyQrFactor::factor(const GramRows& b, ConstSpan least_shift) {
  if (!CholeskyFactor::factor({b.matrix, b.columns, b.weights, b.dense}, least_shift)) return false;
  for (std::size_t i = 0; i < shifts_.size(); ++i) {
    const ConstSpan column = triangle_.upper_column(i);
    shifts_[i] = std::max(least_shift[i], kQrShift * dot(column, column));
  }

  form_second(b);
  Vector unused(shifts_.size());
  if (!cholesky_.factor(second_.data(), Vector(shifts_.size()), kCholeskyAttempts, unused))
    return false;
  cholesky_.unpack_to(second_.data());
  return true;
}

/// The rows of √Δ count as further rows of B, and are dealt out over the ranks.
void CholeskyQrFactor::form_second(const GramRows& b) {
  const std::size_t m = shifts_.size();
  second_.clear_upper();
  Vector panel;
  const auto add_rows = [&](std::size_t count, auto fill) {
    for (std::size_t first = 0; first < count; first += kPanelVectors) {
      const std::size_t width = std::min(kPanelVectors, count - first);
      panel.assign(width * m, 0);
      for (std::size_t k = 0; k < width; ++k) fill(first + k, Span(panel).subspan(k * m, m));
      solve_triangle<double>({triangle_.data(), m, m, m}, Orientation::transposed, width,
                             panel.data(), m);
      add_outer_products(panel, Precision::full, second_);
    }
  };
  add_rows(b.columns.size(), [&](std::size_t k, Span row) {
    b.matrix.copy_column(b.columns[k], std::sqrt(b.weights[b.columns[k]]), row);
  });
  add_rows(b.dense.size() / std::max(m, std::size_t{1}),
           [&](std::size_t k, Span row) { copy_to(b.dense.subspan(k * m, m), row); });
  const Share own = even_share(comm_, m);
  add_rows(own.local, [&](std::size_t k, Span row) {
    row[own.first + k] = std::sqrt(shifts_[own.first + k]);
  });
}

void CholeskyQrFactor::solve_lower(ConstSpan e, Span halfway) const {
  CholeskyFactor::solve_lower(e, halfway);
  forward_substitute(second_.data(), halfway);
}

void CholeskyQrFactor::solve_upper(ConstSpan halfway, Span u) const {
  copy_to(halfway, u);
  back_substitute(second_.data(), u);
  back_substitute(triangle_.data(), u);
}

}  // namespace skipm
