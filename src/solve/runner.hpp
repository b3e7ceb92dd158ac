#pragma once

#include <functional>
#include <optional>
#include <utility>

#include "ipm/outer_method.hpp"
#include "ipm/termination.hpp"
#include "newton/make_solver.hpp"
#include "parallel/context.hpp"
#include "skipm/solve.hpp"
#include "solve/checkpoint.hpp"
#include "transform/standardize/standardized.hpp"

namespace skipm {

/// What one run of an outer method works on.
struct Run {
  Attempt attempt;
  Method method;
  const TransformStack& stack;
  const Standardized& standardized;
  const ChosenSolver& newton;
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
  void drop_start() { continuation_.start.reset(); }

  /// For the checkpoints from here on: the goal, and what a resume needs from the earlier goals.
  void set_goal(Goal goal, Snapshot findings);

  /// Whether a checkpoint can hold the iterates of the coming runs. It cannot if their problem has
  /// other rows or data than a resume would find, which then starts the goal again.
  /// Returns the setting before.
  bool keep_iterates(bool keep) { return std::exchange(saves_iterates_, keep); }

  /// Notes that the last run has given no answer, and what comes next.
  void restart(std::string_view how);

  /// `point` takes the place of the method's own start. Collective.
  Status run(const Run& run, OuterMethod& method, Termination& termination,
             std::optional<Iterate> point = std::nullopt);

  /// For a solve that ends before a run could begin: a checkpoint that starts the goal again.
  /// Collective.
  void save_without_run(Method method);

  /// With the counts and choices of all runs so far.
  Result& result() { return result_; }

 private:
  using VisitMemory = std::function<void(MemoryVisitor)>;

  std::optional<Iterate> take_up(const Run& run, const VisitMemory& visit_memory);
  void record(const Run& run, Iteration iteration);
  [[nodiscard]] bool checkpoint_is_due() const;
  void save(const Run& run, const VisitMemory& visit_memory, const std::optional<Iterate>& point);

  void write(Checkpoint checkpoint);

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
