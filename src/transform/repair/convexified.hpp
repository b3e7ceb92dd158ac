#pragma once

#include "problem/convexity.hpp"
#include "transform/transform.hpp"

namespace skipm {

/// Adds a penalty to the objective, which changes it at no feasible point.
class Convexified final : public Transform {
 public:
  /// `penalty` must outlive this. Collective.
  Convexified(const Communicator& comm, const ProblemView& given, const Penalty& penalty);

  [[nodiscard]] ProblemView problem() const override;
  [[nodiscard]] Solution postsolve(Solution point) const override;

 private:
  const Communicator& comm_;
  ProblemView given_;
  const Penalty& penalty_;
  Vector pull_;  ///< W b
  Vector cost_;
  double offset_;
};

}  // namespace skipm
