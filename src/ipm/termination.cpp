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

/// A method diverges when μ has risen this far above its record.
constexpr double kDivergence = 1e10;

/// The error of a ray has nothing more to gain below this.
constexpr double kSettledRay = 1e-30;

/// Tries a promising part of an iterate as a ray, and then the step that led to it. The iterate is
/// off by c or b, which only its growth can make negligible. In the step they cancel.
template <typename Proves>
bool is_ray(double error, const Vector& present, std::optional<Vector>& last, Proves proves) {
  std::optional<Vector> step = std::exchange(last, std::nullopt);
  if (!(error < kRayBegins)) return false;
  last = present;
  if (proves(present)) return true;
  if (!step) return false;
  for (std::size_t k = 0; k < present.size(); ++k) (*step)[k] = present[k] - (*step)[k];
  return proves(*step);
}

}  // namespace

std::optional<Status> Termination::review(std::size_t iteration, const Iterate& point,
                                          const Residuals& residuals) {
  // The gap can vanish by cancellation against the residuals, which complementarity cannot.
  double error = std::max(worst_error(residuals.quality), magnitude(residuals.complementarity));
  if (error <= rules_.tolerance) error = std::max(error, verifier_.error_of(point));
  if (error < best_error_) {
    best_error_ = error;
    best_ = point;
  }

  if (error <= rules_.tolerance) return Status::optimal;
  if (!std::isfinite(error)) return Status::numerical_failure;
  if (is_ray(residuals.farkas_error, point.y, last_y_,
             [&](ConstSpan y) { return verifier_.proves_infeasible(y); })) {
    return Status::infeasible;
  }
  if (is_ray(residuals.improving_ray_error, point.x, last_x_,
             [&](ConstSpan x) { return verifier_.proves_improving_ray(x); })) {
    return Status::unbounded;
  }
  if (context_.must_stop()) return reason_to_stop();
  if (iteration >= rules_.last_iteration) return Status::iteration_limit;
  if (verifier_.is_outdated(point, residuals) || stalled(residuals)) return Status::inaccurate;
  return std::nullopt;
}

bool Termination::stalled(const Residuals& residuals) {
  const Quality& quality = residuals.quality;
  const double settled = kSettled * rules_.tolerance;
  const std::array measures{quality.primal_residual, quality.dual_residual, residuals.mu,
                            residuals.farkas_error, residuals.improving_ray_error};
  const std::array open{quality.primal_residual > settled, quality.dual_residual > settled,
                        residuals.complementarity > settled, residuals.farkas_error > kSettledRay,
                        residuals.improving_ray_error > kSettledRay};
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

Status Termination::after_failure() const {
  return context_.must_stop() ? reason_to_stop() : Status::numerical_failure;
}

Status Termination::reason_to_stop() const {
  return context_.interrupted() ? Status::interrupted : Status::time_limit;
}

void Termination::visit_memory(MemoryVisitor visit) {
  constexpr std::array kMeasures{"primal", "dual", "mu", "farkas_ray", "improving_ray"};
  for (std::size_t k = 0; k < records_.size(); ++k) {
    visit(std::string("record_") + kMeasures.at(k), records_.at(k));
  }
  visit("idle_iterations", idle_iterations_);
  verifier_.visit_memory(visit);
}

}  // namespace skipm
