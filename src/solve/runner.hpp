#pragma once

#include <optional>

#include "ipm/outer_method.hpp"
#include "ipm/termination.hpp"
#include "newton/make_solver.hpp"
#include "parallel/context.hpp"
#include "skipm/solve.hpp"
#include "solve/checkpoint.hpp"
#include "transform/standardize/standardized.hpp"

namespace skipm {

/// One run of an outer method.
struct Run {
  Reduction reduction;
  Method name;
  /// From the problem that is iterated on, out to the user's.
  std::vector<const Restriction*> restrictions;
  const Standardized& standardized;
  const ChosenSolver& newton;
  OuterMethod& method;
  Termination& termination;
};

/// Carries out the runs of one solve. It numbers their iterations together, reports them, saves
/// checkpoints, and takes one up again.
class Runner {
 public:
  Runner(Context& context, const Observer& observer, Continuation continuation);

  /// Where the next run will go on from, if that is a checkpoint.
  [[nodiscard]] const std::optional<Checkpoint>& resumed() const { return continuation_.resume; }

  /// The user's starting point, until the first run has had it.
  [[nodiscard]] const std::optional<Solution>& start() const { return continuation_.start; }

  /// For the checkpoints from here on: the goal, and what a resume needs from the earlier goals.
  void set_goal(Goal goal, Snapshot findings);

  /// The coming runs have rows that the user's problem lacks, so a checkpoint cannot hold their
  /// iterates, and a resume starts the goal again.
  void leave_out_iterates() { saves_iterates_ = false; }

  /// Collective.
  Status run(const Run& run);

  /// With the counts and choices of all runs so far.
  Result& result() { return result_; }

 private:
  std::optional<Iterate> take_up(const Run& run);
  void record(const Run& run, Iteration iteration);
  [[nodiscard]] bool checkpoint_is_due() const;
  void save(const Run& run, const std::optional<Iterate>& point);

  Context& context_;
  const Observer& observer_;
  Continuation continuation_;
  double saved_at_ = 0;
  Goal goal_ = Goal::optimum;
  Snapshot findings_;
  bool saves_iterates_ = true;
  Result result_;
};

}  // namespace skipm
