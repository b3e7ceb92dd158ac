#pragma once

#include "ipm/termination.hpp"
#include "problem/certificates.hpp"
#include "skipm/result.hpp"
#include "transform/dualize/dualized.hpp"
#include "transform/presolve/presolved.hpp"
#include "transform/standardize/standardized.hpp"

namespace skipm {

/// A point of the original problem, with its measures.
struct MeasuredPoint {
  Solution solution;
  Quality quality;
};

/// Takes iterates back through scaling and presolve, and judges them on the original problem. If
/// that was itself made as a dual, they go back to its primal, where the two kinds of ray swap
/// roles.
class ModelVerifier final : public Verifier {
 public:
  ModelVerifier(const Communicator& comm, const Presolved& presolved,
                const Standardized& standardized, const Dualized* dualized)
      : comm_(comm), presolved_(presolved), standardized_(standardized), dualized_(dualized) {}

  double error_of(const Iterate& point) override;
  bool proves_infeasible(ConstSpan y) override;
  bool proves_improving_ray(ConstSpan x) override;

  /// Collective.
  [[nodiscard]] MeasuredPoint judge(const Iterate& point) const;
  /// What error_of() saw last.
  MeasuredPoint& last_judged() { return last_judged_; }

  /// Holds y and z once infeasibility is proved, and `ray` once an improving ray is.
  Solution& certificate() { return certificate_; }

 private:
  [[nodiscard]] const ProblemView& judged_problem() const {
    return dualized_ != nullptr ? dualized_->primal() : presolved_.original();
  }
  RayQuality try_improving_ray(Vector ray);

  const Communicator& comm_;
  const Presolved& presolved_;
  const Standardized& standardized_;
  const Dualized* dualized_;
  Solution certificate_;
  MeasuredPoint last_judged_;
};

}  // namespace skipm
