#include "problem/origin.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/matrix/storage.hpp"

namespace skipm {
namespace {

/// Multiples count as the same if they differ by less than this share.
constexpr double kAgreement = 1e-3;

bool agree(double a, double b) { return std::abs(a - b) <= kAgreement * std::abs(a); }

/// Bounds of ±b, which may be infinite or stand for that, point to no offset.
bool is_symmetric(double lower, double upper) { return lower < 0 && lower == -upper; }

double origin_inside(const ProblemView& problem, std::size_t j) {
  const double bound = is_symmetric(problem.col_lower[j], problem.col_upper[j])
                           ? 0
                           : nearer_bound(problem.col_lower[j], problem.col_upper[j]);
  double least = kInfinity;
  double most = -kInfinity;
  double nearest = kInfinity;
  std::size_t count = 0;
  bool at_bound = false;
  for_each_entry(problem.matrix, j, [&](std::size_t i, double a) {
    if (is_symmetric(problem.row_lower[i], problem.row_upper[i]) ||
        (bound == 0 && count > 0 && !agree(least, most)))
      return;
    const double multiple = nearer_bound(problem.row_lower[i], problem.row_upper[i]) / a;
    least = std::min(least, multiple);
    most = std::max(most, multiple);
    nearest = std::min(nearest, std::abs(multiple));
    ++count;
    at_bound = at_bound || (bound != 0 && agree(bound, multiple));
  });
  // The rows hardly notice the way to that bound.
  if (at_bound || (bound != 0 && std::abs(bound) < kAgreement * nearest)) return bound;
  // A single row always agrees with itself.
  if (count <= 1 || !std::isfinite(most - least) || !agree(least, most)) return 0;
  return std::clamp(least / 2 + most / 2, problem.col_lower[j], problem.col_upper[j]);
}

}  // namespace

Vector find_origin(const ProblemView& problem) {
  Vector origin(problem.local_cols());
  for (std::size_t j = 0; j < origin.size(); ++j) {
    const double lower = problem.col_lower[j];
    const double upper = problem.col_upper[j];
    origin[j] = lower < 0 && upper > 0 ? origin_inside(problem, j) : nearer_bound(lower, upper);
  }
  return origin;
}

}  // namespace skipm
