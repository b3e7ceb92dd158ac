#pragma once

#include <functional>
#include <optional>

#include "ipm/outer_method.hpp"
#include "ipm/termination.hpp"
#include "newton/newton_solver.hpp"

namespace skipm {

/// Is shown each iterate at which the termination criteria let a run go on, and returns whether the
/// run should pause there. It must give the same answer on all ranks.
using PauseRule = FunctionRef<bool(const Iterate&, const Residuals&)>;

/// The iteration that all interior-point methods share: residuals, termination, step.
class OuterLoop {
 public:
  using Report = std::function<void(const Iteration&)>;

  /// The first iterate has the number `first_iteration`. Every iterate is passed to `report`.
  OuterLoop(Context& context, const StandardForm& form, OuterMethod& method, NewtonSolver& solver,
            Termination& termination, std::size_t first_iteration, Report report)
      : context_(context),
        form_(form),
        method_(method),
        solver_(solver),
        termination_(termination),
        report_(std::move(report)),
        iteration_(first_iteration),
        reported_(solver.counts()) {}

  /// Iterates until the run ends, and returns its status, or until `pauses` says so, and returns
  /// nothing. After a pause, the next call goes on with the step from that iterate. Collective.
  std::optional<Status> iterate(PauseRule pauses);

  /// The present iterate. If it is set before the first call, it replaces the method's own start.
  [[nodiscard]] std::optional<Iterate>& point() { return point_; }
  [[nodiscard]] const Residuals& residuals() const { return residuals_; }

 private:
  bool start();
  void report(const StepLengths& lengths, bool has_stepped);

  Context& context_;
  const StandardForm& form_;
  OuterMethod& method_;
  NewtonSolver& solver_;
  Termination& termination_;
  Report report_;
  std::size_t iteration_;
  NewtonCounts reported_;
  std::optional<Iterate> point_;
  Residuals residuals_;
  bool has_started_ = false;
};

}  // namespace skipm
