#include "crossover/simplex/local_lp.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/matrix/column_slice.hpp"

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

void scale_entries(ConstSpan rows, ConstSpan cols, DenseColumns& matrix) {
  for (std::size_t j = 0; j < cols.size(); ++j) {
    for (std::size_t i = 0; i < rows.size(); ++i)
      matrix.values[i + j * rows.size()] *= rows[i] * cols[j];
  }
}

void scale_entries(ConstSpan rows, ConstSpan cols, SparseColumns& matrix) {
  for (std::size_t j = 0; j < cols.size(); ++j) {
    for (std::size_t p = matrix.starts[j]; p < matrix.starts[j + 1]; ++p) {
      matrix.values[p] *= rows[matrix.indices[p]] * cols[j];
    }
  }
}

}  // namespace

/// Ruiz's iteration, whose last step brings the columns all the way.
Vector equilibrate(LocalLp& lp) {
  Vector rows(lp.rows(), 1);
  Vector units(lp.cols(), 1);
  Vector in_rows(rows.size());
  Vector in_cols(units.size());
  const auto slice = make_slice(lp.matrix);
  for (int round = 1; round <= kEquilibrations; ++round) {
    slice->largest_entries(rows, units, in_rows, in_cols);
    if (round < kEquilibrations) divide_by_power(in_rows, 0.5, rows);
    divide_by_power(in_cols, round < kEquilibrations ? 0.5 : 1, units);
  }
  std::visit([&](auto& stored) { scale_entries(rows, units, stored); }, lp.matrix);

  for (const double factor : rows) units.push_back(1 / factor);
  for (std::size_t j = 0; j < units.size(); ++j) {
    Variable& v = lp.variables[j];
    for (double* primal : {&v.lower, &v.upper, &v.x, &v.primal_tolerance}) *primal /= units[j];
    for (double* dual : {&v.cost, &v.z, &v.dual_tolerance}) *dual *= units[j];
  }
  return units;
}

}  // namespace skipm
