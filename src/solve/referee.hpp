#pragma once

#include "ipm/termination.hpp"
#include "presolve/dualized.hpp"
#include "presolve/presolved.hpp"
#include "skipm/result.hpp"
#include "solve/standardized.hpp"
#include "verify/certificates.hpp"

namespace skipm {

/// Measures the Farkas ray with the row multipliers y. If it is a proof, solution.y and solution.z
/// become that ray, scaled to a gain of 1. Collective.
RayQuality try_farkas_ray(const Communicator& comm, const ProblemView& problem, Vector y,
                          Solution& solution);

/// What a ray must meet, whatever the tolerance: a loose one may cost digits of an optimum, but
/// must not make a false proof.
inline constexpr double kProofTolerance = 1e-9;

/// A point of the original problem, with its measures.
struct Judged {
  Solution solution;
  Quality quality;
};

/// Takes iterates back through scaling and presolve, and judges them on the original problem. If
/// that was itself made as a dual, they go back to its primal, where the two kinds of ray swap
/// roles.
class Referee final : public Judge {
 public:
  Referee(const Communicator& comm, const Presolved& presolved, const Standardized& standardized,
          const Dualized* dualized)
      : comm_(comm), presolved_(presolved), standardized_(standardized), dualized_(dualized) {}

  double error_of(const Iterate& point) override;
  bool proves_infeasible(ConstSpan y) override;
  bool proves_improving_ray(ConstSpan x) override;

  /// Collective.
  [[nodiscard]] Judged judge(const Iterate& point) const;
  /// What error_of() saw last.
  Judged& last_judged() { return last_judged_; }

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
  Judged last_judged_;
};

}  // namespace skipm
