#include "ipm/termination.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace skipm {
namespace {

/// A method has stalled when for this many iterations none of its measures has fallen to kProgress
/// times its record.
constexpr double kPatience = 25;
constexpr double kShortPatience = 10;
constexpr double kProgress = 0.8;

/// An error this far below the tolerance has nothing more to gain, so its fall is no progress.
constexpr double kSettled = 1e-3;

/// The same holds for an error that is this many times smaller than a residual.
constexpr double kLagging = 10;

/// A method diverges when μ has risen this far above its record.
constexpr double kDivergence = 1e10;

/// The error of a ray has nothing more to gain below this.
constexpr double kSettledRay = 1e-30;

/// Points that meet the tolerance are improved while their strict error does not, until this many
/// of them have made no progress on it.
constexpr std::size_t kMostIdleSolutions = 2;
/// A method that no other follows tries for longer.
constexpr std::size_t kMostIdleSolutionsOfLast = 8;

/// An impatient run ends once more than this many iterates in a row were rays that prove nothing.
constexpr std::size_t kMostWeakRays = 2;

/// Tries a promising part of an iterate as a ray, and then the step that led to it. The iterate is
/// off by c or b, which only its growth can make negligible. In the step they cancel.
RayVerdict try_as_ray(Verifier& verifier, Ray::Kind kind, double error, const Vector& present,
                      std::optional<Vector>& last) {
  std::optional<Vector> step = std::exchange(last, std::nullopt);
  if (!(error < kRayBegins)) return RayVerdict::none;
  last = present;
  const RayVerdict verdict = verifier.examine({kind, present});
  if (verdict == RayVerdict::proof || !step) return verdict;
  for (std::size_t k = 0; k < present.size(); ++k) (*step)[k] = present[k] - (*step)[k];
  return std::max(verdict, verifier.examine({kind, std::move(*step)}));
}

}  // namespace

std::optional<Status> Termination::review(std::size_t iteration, const Iterate& point,
                                          const Residuals& residuals) {
  if (is_finished(point, residuals)) return Status::optimal;
  const std::optional<Status> status = reason_to_give_up(iteration, point, residuals);
  return status ? unless_solved(*status) : status;
}

bool Termination::is_finished(const Iterate& point, const Residuals& residuals) {
  double error = residuals.error();
  least_estimate_ = std::min(least_estimate_, error);
  double strict_error = kInfinity;
  verified_error_ = kInfinity;
  if (error <= rules_.tolerance) {
    const Measures measures = verifier_.measure(point);
    verified_error_ = worst_error(measures.quality);
    error = std::max(error, verified_error_);
    strict_error = measures.strict_error;
  }
  const bool solved = error <= rules_.tolerance;
  if (solved && !(strict_error < kProgress * best_strict_error_)) ++idle_solutions_;
  best_is_last_ = solved ? strict_error <= best_strict_error_ : error < best_error_;
  if (best_is_last_) {
    if (solved) best_strict_error_ = strict_error;
    best_error_ = error;
    best_ = point;
  }
  return solved &&
         (strict_error <= rules_.tolerance ||
          idle_solutions_ >= (rules_.impatient ? kMostIdleSolutions : kMostIdleSolutionsOfLast));
}

std::optional<Status> Termination::reason_to_give_up(std::size_t iteration, const Iterate& point,
                                                     const Residuals& residuals) {
  if (!std::isfinite(residuals.error())) return Status::numerical_failure;
  if (const std::optional<Status> status = find_ray(point, residuals)) return status;
  if (context_.polled_stop()) return reason_to_stop(context_);
  if (iteration >= rules_.last_iteration) return Status::iteration_limit;
  if (stalled(residuals)) return Status::inaccurate;
  if (data_disagree(residuals) && best_error_ > rules_.tolerance) {
    drifted_ = point;
    return Status::inaccurate;
  }
  return std::nullopt;
}

std::optional<Status> Termination::find_ray(const Iterate& point, const Residuals& residuals) {
  const RayVerdict farkas =
      try_as_ray(verifier_, Ray::Kind::farkas, residuals.farkas_error, point.y, last_y_);
  if (farkas == RayVerdict::proof) return Status::infeasible;
  const RayVerdict improving =
      try_as_ray(verifier_, Ray::Kind::improving, residuals.improving_ray_error, point.x, last_x_);
  if (improving == RayVerdict::proof) return Status::unbounded;
  // A stronger ray may yet emerge, which the last method waits for.
  const bool weak = std::max(farkas, improving) == RayVerdict::too_weak;
  weak_rays_ = weak ? weak_rays_ + 1 : 0;
  if (rules_.impatient && weak_rays_ > kMostWeakRays) return Status::inaccurate;
  return std::nullopt;
}

/// Where the data disagree a little, the method converges but for a residual that it cannot remove.
/// A variable or multiplier drifts along with it, and their product holds the gap open.
bool Termination::data_disagree(const Residuals& residuals) {
  const Quality& quality = residuals.quality;
  const double residual = std::max(quality.primal_residual, quality.dual_residual);
  // The method gets one step with nothing else left to do.
  const bool settled = residuals.complementarity <= kSettled * rules_.tolerance;
  const double before = std::exchange(last_residual_, settled ? residual : kInfinity);
  return settled && quality.gap > rules_.tolerance && residual > kProgress * before &&
         residual <= kMostCancellation * rules_.tolerance;
}

/// A point that meets the tolerance beats a ray, a failure and a limit.
Status Termination::unless_solved(Status status) const {
  return best_error_ <= rules_.tolerance ? Status::optimal : status;
}

bool Termination::stalled(const Residuals& residuals) {
  const Quality& quality = residuals.quality;
  const double settled = kSettled * rules_.tolerance;
  const std::array measures{
      quality.primal_residual, quality.dual_residual,         residuals.mu,
      residuals.farkas_error,  residuals.improving_ray_error, verified_error_};
  // Once a residual is what is left to do, the fall of the other measures is no progress.
  const double lagging = std::max(quality.primal_residual, quality.dual_residual);
  const double open_from = lagging > kLagging * residuals.complementarity
                               ? std::max(settled, lagging / kLagging)
                               : settled;
  const std::array open{
      quality.primal_residual > open_from,         quality.dual_residual > open_from,
      residuals.complementarity > open_from,       residuals.farkas_error > kSettledRay,
      residuals.improving_ray_error > kSettledRay, true};
  ++idle_iterations_;
  for (std::size_t k = 0; k < measures.size(); ++k) {
    if (open.at(k) && measures.at(k) < kProgress * records_.at(k)) {
      records_.at(k) = measures.at(k);
      idle_iterations_ = 0;
    }
  }
  if (!rules_.impatient) return idle_iterations_ >= kPatience;
  return idle_iterations_ >= kShortPatience || residuals.mu > kDivergence * records_[2];
}

bool Termination::has_converged() const {
  constexpr double kNear = 1e-6;
  return least_estimate_ <= std::max(kNear, rules_.tolerance);
}

Status Termination::after_failure() const {
  return unless_solved(context_.must_stop() ? reason_to_stop(context_) : Status::numerical_failure);
}

Status reason_to_stop(const Context& context) {
  return context.interrupted() ? Status::interrupted : Status::time_limit;
}

void Termination::visit_memory(MemoryVisitor visit) {
  constexpr std::array kMeasures{"primal", "dual", "mu", "farkas_ray", "improving_ray", "verified"};
  for (std::size_t k = 0; k < records_.size(); ++k) {
    visit(std::string("record_") + kMeasures.at(k), records_.at(k));
  }
  visit("idle_iterations", idle_iterations_);
}

}  // namespace skipm
