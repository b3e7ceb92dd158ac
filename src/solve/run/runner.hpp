#pragma once

#include <optional>
#include <utility>

#include "parallel/context.hpp"
#include "skipm/solve.hpp"
#include "solve/run/checkpoint.hpp"

namespace skipm {

/// What all runs of one solve share. It numbers their iterations together, reports them, writes the
/// checkpoints, and holds the start or the checkpoint until the first run takes it.
class Runner {
 public:
  Runner(Context& context, const Observer& observer, Continuation continuation);

  [[nodiscard]] Context& context() const { return context_; }
  /// The counts and choices of all runs so far.
  Result& result() { return result_; }

  /// The checkpoint that the next run will go on from, if any.
  [[nodiscard]] const std::optional<Checkpoint>& resumed() const { return continuation_.resume; }
  /// The x and y that the next run will begin from: the user's start, or that checkpoint's point.
  [[nodiscard]] const std::optional<Solution>& start() const { return continuation_.start; }
  /// Whether that is a guess, and not the point of an iterate that the run can take up.
  [[nodiscard]] bool starts_warm() const {
    return start() && !(resumed() && resumed()->has_iterate());
  }
  /// Tells that a run has taken those two.
  void drop_start() {
    continuation_.start.reset();
    continuation_.resume.reset();
  }

  /// Gives the next run this start, or none.
  void start_from(std::optional<Solution> point) { continuation_.start = std::move(point); }

  /// Sets the goal of the coming runs, and what their checkpoints must keep of the earlier goals.
  /// The search for a ray of a QP has more rows than the model. Its runs then take no start, and
  /// their checkpoints hold no point.
  void set_goal(Goal goal, Snapshot findings, bool have_models_rows = true);

  /// Notes that the last run has given no answer, and what comes next.
  void restart(std::string_view how);

  /// Adds an iterate to the history, and shows it to the observer. Collective.
  void record(const Iteration& iteration);

  [[nodiscard]] bool wants_checkpoints() const { return continuation_.save != nullptr; }
  /// Collective.
  [[nodiscard]] bool checkpoint_is_due() const;
  /// Completes a checkpoint with the goal, its findings and the counts, and writes it. One without
  /// a point never replaces one of the same stage that has a point. Collective.
  void save(Checkpoint checkpoint);
  /// For a solve that stops before the run of this stage: saves the point that the run would have
  /// begun from, or else the start or checkpoint that no run has taken yet. Collective.
  void save_before(Stage stage, const std::optional<Solution>& point);

 private:
  Context& context_;
  const Observer& observer_;
  Continuation continuation_;
  double saved_at_ = 0;
  std::optional<Stage> saved_point_;  ///< The stage of the last checkpoint, if that has a point.
  Goal goal_ = Goal::optimum;
  Snapshot findings_;
  bool saves_points_ = true;
  Result result_;
};

}  // namespace skipm
