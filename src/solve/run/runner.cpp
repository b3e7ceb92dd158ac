#include "solve/run/runner.hpp"

#include <fmt/format.h>

namespace skipm {

Runner::Runner(Context& context, const Observer& observer, Continuation continuation)
    : context_(context), observer_(observer), continuation_(std::move(continuation)) {
  if (!continuation_.resume) return;
  const Checkpoint& checkpoint = *continuation_.resume;
  context.note(fmt::format("resuming after iteration {}", checkpoint.iterations));
  std::optional<Solution> point = checkpoint.point();
  if (point || checkpoint.iterations > 0) continuation_.start = std::move(point);
  result_.iterations = checkpoint.iterations;
  result_.inner_iterations = checkpoint.inner_iterations;
}

void Runner::set_goal(Goal goal, Snapshot findings, bool have_models_rows) {
  // Another tolerance can lead a resume to another goal than that of its checkpoint.
  if (!have_models_rows || (resumed() && resumed()->stage.goal != goal)) drop_start();
  goal_ = goal;
  findings_ = std::move(findings);
  saves_points_ = have_models_rows;
}

void Runner::restart(std::string_view how) {
  ++result_.restarts;
  context_.note(how);
}

/// A starting point has the number of the iteration before it, and is no part of the history.
void Runner::record(const Iteration& iteration) {
  if (iteration.number > result_.iterations) result_.history.push_back(iteration);
  result_.iterations = iteration.number;
  if (observer_.on_iteration && observer_.on_iteration(iteration) == Action::stop)
    context_.interrupt();
  if (continuation_.observer_may_stop) context_.poll();
}

bool Runner::checkpoint_is_due() const {
  return wants_checkpoints() &&
         context_.comm().any(context_.seconds() - saved_at_ >= continuation_.interval);
}

void Runner::save(Checkpoint checkpoint) {
  if (!saves_points_) checkpoint = {.stage = checkpoint.stage};
  checkpoint.stage.goal = goal_;
  const bool has_point = checkpoint.model.rows.contains("y");
  if (!has_point && saved_point_ == checkpoint.stage) return;
  saved_point_ = has_point ? std::optional(checkpoint.stage) : std::nullopt;
  checkpoint.iterations = result_.iterations;
  checkpoint.inner_iterations = result_.inner_iterations;
  checkpoint.model.columns.insert(findings_.columns.begin(), findings_.columns.end());
  checkpoint.model.rows.insert(findings_.rows.begin(), findings_.rows.end());
  continuation_.save(checkpoint);
  saved_at_ = context_.seconds();
}

void Runner::save_before(Stage stage, const std::optional<Solution>& point) {
  if (!wants_checkpoints()) return;
  const auto timer = context_.time(Phase::checkpoint);
  Checkpoint checkpoint = resumed().value_or(Checkpoint{.stage = stage});
  if (point || start()) checkpoint.set_point(point ? *point : *start());
  save(std::move(checkpoint));
}

}  // namespace skipm
