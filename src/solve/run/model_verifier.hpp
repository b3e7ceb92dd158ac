#pragma once

#include <optional>

#include "ipm/termination.hpp"
#include "solve/answer.hpp"
#include "solve/plan/iterated_problem.hpp"

namespace skipm {

/// Takes iterates back through all transforms, and measures them on the problem as it was given.
class ModelVerifier final : public Verifier {
 public:
  ModelVerifier(const Criteria& criteria, const IteratedProblem& problem)
      : criteria_(criteria), problem_(problem) {}

  Measures measure(const Iterate& point) override;
  RayVerdict examine(Ray ray) override;

  /// The answer of a run that has ended with `status`. Here `unbounded` means only that there is an
  /// improving ray. Collective.
  Answer conclude(Status status, const Termination& termination);

 private:
  const Criteria& criteria_;
  const IteratedProblem& problem_;
  Answer last_;                     ///< The point that measure() saw last.
  std::optional<Ray::Kind> proof_;  ///< Set once `certificate_` holds a verified ray.
  Solution certificate_;
  std::size_t rough_proofs_ = 0;
  double weak_margin_ = 0;
};

}  // namespace skipm
