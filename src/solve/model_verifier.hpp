#pragma once

#include <optional>

#include "ipm/termination.hpp"
#include "solve/answer.hpp"
#include "transform/standardize/standardized.hpp"
#include "transform/transform_stack.hpp"

namespace skipm {

/// Takes iterates back through all transforms, and measures them on the problem as it was given.
class ModelVerifier : public Verifier {
 public:
  ModelVerifier(const Criteria& criteria, const TransformStack& stack,
                const Standardized& standardized)
      : criteria_(criteria), stack_(stack), standardized_(standardized) {}

  Measures measure(const Iterate& point) override;
  RayVerdict examine(Ray ray) override;

  /// What a run has come to that ended with `status`. Here `unbounded` means only that there is an
  /// improving ray. Collective.
  Answer conclude(Status status, const Termination& termination);

 protected:
  const Criteria& criteria_;
  const TransformStack& stack_;
  const Standardized& standardized_;
  Answer last_;  ///< The point that measure() saw last.

 private:
  std::optional<Ray::Kind> proof_;
  Solution certificate_;
  std::size_t rough_proofs_ = 0;
  double weak_margin_ = 0;
};

}  // namespace skipm
