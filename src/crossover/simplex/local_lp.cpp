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
Vector equilibrate(LocalLp& lp) {
  Vector rows(lp.rows(), 1);
  Vector units(lp.cols(), 1);
  Vector in_rows(rows.size());
  Vector in_cols(units.size());
  const auto slice = view_of(lp.matrix);
  for (int round = 1; round <= kEquilibrations; ++round) {
    slice->largest_entries(rows, units, in_rows, in_cols);
    if (round < kEquilibrations) divide_by_power(in_rows, 0.5, rows);
    divide_by_power(in_cols, round < kEquilibrations ? 0.5 : 1, units);
  }
  scale_entries(rows, units, lp.matrix);

  for (const double factor : rows) units.push_back(1 / factor);
  for (std::size_t j = 0; j < units.size(); ++j) {
    Variable& v = lp.variables[j];
    for (double* primal : {&v.lower, &v.upper, &v.x, &v.primal_tolerance}) *primal /= units[j];
    for (double* dual : {&v.cost, &v.z, &v.dual_tolerance}) *dual *= units[j];
  }
  return units;
}

}  // namespace skipm
