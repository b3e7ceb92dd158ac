#pragma once

#include "ipm/termination.hpp"
#include "presolve/dualized.hpp"
#include "presolve/presolved.hpp"
#include "skipm/result.hpp"
#include "solve/standardized.hpp"
#include "verify/certificates.hpp"

namespace skipm {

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
