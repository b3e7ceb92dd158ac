#include "ipm/primal_regularization.hpp"

#include <algorithm>
#include <cmath>

namespace skipm {
namespace {

/// Each rise costs a factorisation. It aims at a primal error of this share of a harmful one, and
/// lowers the largest weight by a factor between the next two.
constexpr double kAimedError = 0.1;
constexpr double kLeastRise = 3;
constexpr double kMostRise = 1e3;
constexpr std::size_t kMostRaises = 2;

/// ρ falls by the first factor after accurate solves, and by the second if it holds the dual
/// residual back.
constexpr double kGentleFall = 1.0 / 3;
constexpr double kSteepFall = 0.1;

}  // namespace

void PrimalRegularization::begin_iteration() {
  rho_ *= fall_;
  fall_ = 1;
  raises_ = 0;
}

bool PrimalRegularization::review(const DirectionErrors& errors, double largest_weight) {
  // A rise by the factor t divides the primal error by t, and multiplies the dual error by t.
  const double present = 1 / largest_weight;
  const double balanced = std::sqrt(errors.primal / (errors.dual * present));
  const double rise = std::min({errors.primal / kAimedError, balanced, kMostRise});
  if (errors.primal > 1 && rise >= kLeastRise && raises_ < kMostRaises) {
    rho_ = rise * present;
    ++raises_;
    return true;
  }
  const bool holds_back = errors.dual * rho_ > std::max(1.0, errors.primal);
  fall_ = holds_back ? kSteepFall : errors.primal < kAimedError ? kGentleFall : 1;
  return false;
}

}  // namespace skipm
