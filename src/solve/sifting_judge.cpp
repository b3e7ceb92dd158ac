#include "solve/sifting_judge.hpp"

#include <algorithm>
#include <cmath>

#include "ipm/tune.hpp"
#include "verify/quality.hpp"

namespace skipm {

double SiftingJudge::error_of(const Iterate& point) {
  const Solution restricted = standardized_.restore(point);
  working_set_.price(restricted);
  last_judged_.solution = working_set_.restore(restricted);
  last_judged_.quality = measure_quality(comm_, whole_, last_judged_.solution);
  return worst_error(last_judged_.quality);
}

bool SiftingJudge::is_outdated(const Iterate& point, const Residuals& residuals) {
  const double error = std::max(worst_error(residuals.quality), residuals.complementarity);
  if (error <= tolerance_) {  // The restricted problem is solved, and error_of() has said no.
    wants_columns_ = last_judged_.quality.dual_residual > tolerance_;
    wants_penalty_ = !wants_columns_ && error < 1e-2 * tolerance_;
    return wants_columns_ || wants_penalty_;
  }
  if (error > std::min(TUNE(FIRST, 0.1), TUNE(AGAIN, 0.1) * priced_at_error_)) return false;
  priced_at_error_ = error;
  const Quality& quality = residuals.quality;
  const double remaining = std::abs(quality.objective - quality.dual_objective);
  wants_columns_ = working_set_.price(standardized_.restore(point)) > TUNE(WORTH, 1) * remaining;
  return wants_columns_;
}

}  // namespace skipm
