#include "solve/rounds/settling_verifier.hpp"

#include <cmath>

#include "transform/restrict/working_set.hpp"

namespace skipm {
namespace {

/// Before the first error the iterate says little about the columns, and after the second only a
/// few iterations are left.
constexpr double kSettlingFrom = 3e-2;
constexpr double kNearlyDone = 3e-5;

}  // namespace

bool SettlingVerifier::is_outdated(const Iterate& point, const Residuals& residuals) {
  const double error = residuals.error();
  if (most_unsettled_ == 0 || error > kSettlingFrom || error < kNearlyDone) return false;
  Solution solution = standardized_.restore(point);
  const std::size_t unsettled = count_unsettled(criteria_.comm, stack_.problem(), solution.x);
  if (static_cast<double>(unsettled) > most_unsettled_) return false;
  const StandardForm& form = standardized_.form();
  handover_ = {std::move(solution), residuals.mu * static_cast<double>(form.global_bound_count) *
                                        std::abs(form.units.objective_scale)};
  return true;
}

}  // namespace skipm
