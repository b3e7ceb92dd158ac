#include "solve/run/model_verifier.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace skipm {
namespace {

/// An interior point has no exact zeros, and a ray needs them: a row that should have dropped out
/// leaves a violation as large as its own terms. So entries below these fractions of the largest
/// are cleared, in turn.
constexpr std::array kNegligible{1e-15, 1e-12, 1e-9, 1e-6};

/// Clearing cannot save a ray whose error is above this.
constexpr double kHopeless = 1e-2;

/// As with a point, the solver goes on for a little while a proof is rough in the user's units.
constexpr std::size_t kMostRoughProofs = 8;

}  // namespace

Measures ModelVerifier::measure(const Iterate& point) {
  last_.solution = problem_.postsolve(point);
  if (!criteria_.scales.has_objective) {  // Any feasible point is optimal.
    set_zero(last_.solution.y);
    set_zero(last_.solution.z);
  }
  const Measures measures = skipm::measure(criteria_, last_.solution);
  last_.quality = measures.quality;
  last_.is_rough = measures.objectives_differ || measures.counts_as_zero;
  last_.lacks_precision = measures.lacks_precision;
  return measures;
}

RayVerdict ModelVerifier::examine(Ray ray) {
  const double largest = criteria_.comm.max(max_norm(ray.values));
  RayVerdict verdict = RayVerdict::none;
  for (const double fraction : kNegligible) {
    for (double& entry : ray.values) entry = std::abs(entry) < fraction * largest ? 0 : entry;
    Ray of_model = problem_.postsolve_ray(ray);
    const Ray::Kind kind = of_model.kind;
    const RayQuality quality = try_ray(criteria_, std::move(of_model), certificate_);
    if (quality.proves()) {
      proof_ = kind;
      if (quality.absolute_error <= RayQuality::kMostAbsoluteError ||
          ++rough_proofs_ > kMostRoughProofs)
        return RayVerdict::proof;
      return RayVerdict::none;
    }
    if (quality.is_exact() && kind == Ray::Kind::farkas) {
      weak_margin_ = std::max(weak_margin_, quality.margin);
      verdict = RayVerdict::too_weak;
    }
    if (quality.error > kHopeless) break;
  }
  return verdict;
}

Answer ModelVerifier::conclude(Status status, const Termination& termination) {
  if (status != Status::optimal || !termination.best_is_last()) {
    measure(termination.best() ? *termination.best() : zero_iterate(problem_.form()));
  }
  if (termination.drifted() && worst_error(last_.quality) > criteria_.tolerance)
    measure(*termination.drifted());
  Answer answer = std::move(last_);
  answer.status = status;
  answer.has_converged = termination.has_converged();
  answer.weak_margin = weak_margin_;
  if (status == Status::optimal || !proof_) return answer;
  if (proof_ == Ray::Kind::farkas) {
    answer.status = Status::infeasible;
    answer.solution.y = std::move(certificate_.y);
    answer.solution.z = std::move(certificate_.z);
  } else {
    answer.status = Status::unbounded;
    answer.solution.ray = std::move(certificate_.ray);
  }
  return answer;
}

}  // namespace skipm
