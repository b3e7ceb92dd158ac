#include "ipm/termination.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace skipm {
namespace {

/// The method has stalled when for this many iterations neither a residual nor μ has fallen to
/// kProgress times its record.
constexpr std::size_t kPatience = 20;
constexpr double kProgress = 0.8;

/// An error this far below the tolerance has nothing more to gain, so its fall is no progress.
constexpr double kSettled = 1e-3;

}  // namespace

double worst_error(const Quality& quality) {
  return std::max({magnitude(quality.primal_residual), magnitude(quality.dual_residual),
                   magnitude(quality.gap)});
}

Termination::Termination(Context& context, const Options& options, Judge judge)
    : context_(context),
      tolerance_(options.tolerance),
      max_iterations_(options.max_iterations),
      judge_(std::move(judge)) {}

std::optional<Status> Termination::review(std::size_t iteration, const Iterate& point,
                                          const Residuals& residuals) {
  // The gap can vanish by cancellation against the residuals, which complementarity cannot.
  double error = std::max(worst_error(residuals.quality), magnitude(residuals.complementarity));
  error = context_.comm().agree(error);
  if (error <= tolerance_) error = std::max(error, worst_error(judge_(point)));
  if (error < best_error_) {
    best_error_ = error;
    best_ = point;
  }

  if (error <= tolerance_) return Status::optimal;
  if (!std::isfinite(error)) return Status::numerical_failure;
  if (context_.out_of_time()) return Status::time_limit;
  if (iteration >= max_iterations_) return Status::iteration_limit;
  if (context_.comm().agree(stalled(iteration, residuals))) return Status::inaccurate;
  return std::nullopt;
}

bool Termination::stalled(std::size_t iteration, const Residuals& residuals) {
  const Quality& quality = residuals.quality;
  const std::array errors{quality.primal_residual, quality.dual_residual,
                          residuals.complementarity};
  const std::array measures{quality.primal_residual, quality.dual_residual, residuals.mu};
  for (std::size_t k = 0; k < measures.size(); ++k) {
    if (errors.at(k) > kSettled * tolerance_ && measures.at(k) < kProgress * records_.at(k)) {
      records_.at(k) = measures.at(k);
      last_progress_ = iteration;
    }
  }
  return iteration >= last_progress_ + kPatience;
}

Status Termination::after_failure() const {
  return context_.out_of_time() ? Status::time_limit : Status::numerical_failure;
}

}  // namespace skipm
