#include "crossover/simplex/local_lp.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/matrix/matrix.hpp"

namespace skipm {
namespace {

constexpr int kEquilibrations = 4;

/// Divides each factor by about this power of the largest entry.
void divide_by_power(ConstSpan largest, double power, Span factors) {
  for (std::size_t k = 0; k < factors.size(); ++k) {
    if (!std::isnormal(largest[k])) continue;
    factors[k] = std::ldexp(factors[k], -static_cast<int>(power * std::ilogb(largest[k])));
  }
}

}  // namespace

/// Ruiz's iteration, whose last step brings the columns all the way.
Scaling equilibrate(const Communicator& comm, Columns& matrix) {
  const auto slice = view_of(matrix);
  Scaling scaling{.rows = Vector(slice->rows(), 1), .cols = Vector(slice->cols(), 1)};
  Vector in_rows(slice->rows());
  Vector in_cols(slice->cols());
  for (int round = 1; round <= kEquilibrations; ++round) {
    slice->largest_entries(scaling.rows, scaling.cols, in_rows, in_cols);
    if (round < kEquilibrations) {
      comm.max_each(in_rows);
      divide_by_power(in_rows, 0.5, scaling.rows);
    }
    divide_by_power(in_cols, round < kEquilibrations ? 0.5 : 1, scaling.cols);
  }
  scale_entries(scaling.rows, scaling.cols, matrix);
  return scaling;
}

}  // namespace skipm
