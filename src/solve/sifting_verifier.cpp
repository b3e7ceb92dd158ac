#include "solve/sifting_verifier.hpp"

#include <algorithm>
#include <cmath>

#include "problem/quality.hpp"

namespace skipm {
namespace {

/// A run is priced once its error is below the first number, and again whenever the error has
/// fallen by the second. Early multipliers are well centred, which makes them good guides.
constexpr double kFirstPricing = 0.3;
constexpr double kPricingInterval = 0.1;

/// New columns are taken in if they offer this share of the remaining gap.
constexpr double kWorthRestart = 0.1;

/// If the whole problem is not solved even with an error this far below the tolerance, then
/// artificial columns are in use.
constexpr double kOversolved = 1e-2;

}  // namespace

double SiftingVerifier::error_of(const Iterate& point) {
  working_set_.price(standardized_.restore(point));
  last_judged_.solution = working_set_.restore();
  last_judged_.quality = measure_quality(comm_, whole_, last_judged_.solution);
  return worst_error(last_judged_.quality);
}

bool SiftingVerifier::is_outdated(const Iterate& point, const Residuals& residuals) {
  const double error = std::max(worst_error(residuals.quality), residuals.complementarity);
  if (error <= tolerance_) {  // The restricted problem is solved, and error_of() has said no.
    wants_columns_ = last_judged_.quality.dual_residual > tolerance_;
    wants_penalty_ = !wants_columns_ && error < kOversolved * tolerance_;
    return wants_columns_ || wants_penalty_;
  }
  if (error > std::min(kFirstPricing, kPricingInterval * priced_at_error_)) return false;
  priced_at_error_ = error;
  const Quality& quality = residuals.quality;
  const double remaining = std::abs(quality.objective - quality.dual_objective);
  wants_columns_ = working_set_.price(standardized_.restore(point)) > kWorthRestart * remaining;
  return wants_columns_;
}

}  // namespace skipm
