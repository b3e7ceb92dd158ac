#include "solve/model_verifier.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "problem/quality.hpp"

namespace skipm {
namespace {

/// An interior point has no exact zeros, and a ray needs them: a row that should have dropped out
/// leaves a violation as large as its own terms. So entries below these fractions of the largest
/// are cleared, in turn.
constexpr std::array kNegligible{1e-15, 1e-12, 1e-9, 1e-6};

/// Clearing cannot save a ray whose error is above this.
constexpr double kHopeless = 1e-4;

/// `measure` takes a cleared copy of v, whose largest entry over all ranks is given.
template <typename Measure>
bool proves_once_cleared(ConstSpan v, double largest, Measure measure) {
  for (const double fraction : kNegligible) {
    Vector cleared(v.size());
    std::transform(v.begin(), v.end(), cleared.begin(),
                   [&](double entry) { return std::abs(entry) < fraction * largest ? 0 : entry; });
    const RayQuality quality = measure(std::move(cleared));
    if (quality.proves(kProofTolerance)) return true;
    if (quality.error > kHopeless) break;
  }
  return false;
}

}  // namespace

MeasuredPoint ModelVerifier::judge(const Iterate& point) const {
  Solution solution = presolved_.restore(standardized_.restore(point));
  if (dualized_ != nullptr) solution = dualized_->restore(solution);
  const Quality quality = measure_quality(comm_, judged_problem(), solution);
  return {.solution = std::move(solution), .quality = quality};
}

double ModelVerifier::error_of(const Iterate& point) {
  last_judged_ = judge(point);
  return worst_error(last_judged_.quality);
}

bool ModelVerifier::proves_infeasible(ConstSpan y) {
  return proves_once_cleared(y, max_norm(y), [&](Vector ray) {
    ray = presolved_.restore_farkas_ray(standardized_.restore_farkas_ray(std::move(ray)));
    if (dualized_ != nullptr) return try_improving_ray(dualized_->improving_ray_from(ray));
    return try_farkas_ray(comm_, judged_problem(), std::move(ray), certificate_);
  });
}

bool ModelVerifier::proves_improving_ray(ConstSpan x) {
  return proves_once_cleared(x, comm_.max(max_norm(x)), [&](Vector ray) {
    ray = presolved_.restore_improving_ray(standardized_.restore_improving_ray(std::move(ray)));
    if (dualized_ == nullptr) return try_improving_ray(std::move(ray));
    return try_farkas_ray(comm_, judged_problem(), dualized_->farkas_ray_from(ray), certificate_);
  });
}

RayQuality ModelVerifier::try_improving_ray(Vector ray) {
  const auto [unscaled, gain] = measure_improving_ray(comm_, judged_problem(), ray);
  if (!unscaled.proves(kProofTolerance)) return unscaled;
  divide(ray, gain);  // As with a Farkas ray, it is the scaled one that must be the proof.
  const RayQuality quality = measure_improving_ray(comm_, judged_problem(), ray).quality;
  if (quality.proves(kProofTolerance)) certificate_.ray = std::move(ray);
  return quality;
}

}  // namespace skipm
