#include "solve/runner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "ipm/outer_loop.hpp"
#include "solve/answer.hpp"
#include "transform/standardize/iterate_snapshot.hpp"

namespace skipm {

Runner::Runner(Context& context, const Observer& observer, Continuation continuation)
    : context_(context), observer_(observer), continuation_(std::move(continuation)) {
  if (!resumed()) return;
  if (resumed()->iterations > 0) continuation_.start.reset();
  result_.iterations = resumed()->iterations;
  result_.inner_iterations = resumed()->inner_iterations;
}

void Runner::set_goal(Goal goal, Snapshot findings) {
  goal_ = goal;
  findings_ = std::move(findings);
}

void Runner::restart(std::string_view how) {
  ++result_.restarts;
  context_.note(how);
}

Status Runner::run(const Run& run, OuterMethod& method, Termination& termination,
                   std::optional<Iterate> point) {
  const VisitMemory visit_memory = [&](MemoryVisitor visit) {
    method.visit_memory(visit);
    termination.visit_memory(visit);
  };
  NewtonSolver& solver = *run.newton.solver;
  NewtonCounts counted = solver.counts();
  const auto count = [&] {
    const NewtonCounts before = std::exchange(counted, solver.counts());
    result_.inner_iterations += counted.inner_iterations - before.inner_iterations;
    result_.recoveries += counted.recoveries - before.recoveries;
    result_.factor_nonzeros =
        std::max(result_.factor_nonzeros, static_cast<std::size_t>(counted.factor_nonzeros));
  };
  result_.plan = {describe(context_.comm(), run.stack), run.method, run.newton.linear_algebra};

  if (resumed()) point = take_up(run, visit_memory);
  if (const std::optional<Solution> guess = std::exchange(continuation_.start, std::nullopt)) {
    method.set_guess(run.standardized.forward(run.stack.forward(*guess)));
  }
  const Status status =
      run_outer_loop(context_, run.standardized.form(), method, solver, termination,
                     result_.iterations, point, [&](const Iteration& iteration) {
                       count();
                       record(run, iteration);
                       if (checkpoint_is_due()) save(run, visit_memory, point);
                     });
  count();
  if (continuation_.save && is_final(status)) save(run, visit_memory, point);
  return status;
}

std::optional<Iterate> Runner::take_up(const Run& run, const VisitMemory& visit_memory) {
  const auto timer = context_.time(Phase::checkpoint);
  Checkpoint checkpoint = *std::exchange(continuation_.resume, std::nullopt);
  context_.note(fmt::format("resuming after iteration {}", checkpoint.iterations));
  if (checkpoint.stage.goal != goal_) return std::nullopt;  // Another tolerance has led elsewhere.
  if (!saves_iterates_ || !checkpoint.has_iterate()) return std::nullopt;
  checkpoint.vectors = run.stack.narrow(std::move(checkpoint.vectors));

  checkpoint.load_memory(visit_memory);
  return iterate_of(context_.comm(), run.standardized, checkpoint.vectors);
}

/// A starting point has the number of the iteration before it, and is no part of the history.
void Runner::record(const Run& run, Iteration iteration) {
  if (run.stack.has(TransformKind::dualize)) {
    std::swap(iteration.quality.objective, iteration.quality.dual_objective);
    std::swap(iteration.quality.primal_residual, iteration.quality.dual_residual);
    std::swap(iteration.primal_step, iteration.dual_step);
  }
  if (iteration.number > result_.iterations) result_.history.push_back(iteration);
  result_.iterations = iteration.number;
  if (observer_.on_iteration && observer_.on_iteration(iteration) == Action::stop)
    context_.interrupt();
  if (continuation_.observer_may_stop) context_.poll();
}

bool Runner::checkpoint_is_due() const {
  return continuation_.save &&
         context_.comm().any(context_.seconds() - saved_at_ >= continuation_.interval);
}

void Runner::save(const Run& run, const VisitMemory& visit_memory,
                  const std::optional<Iterate>& point) {
  const auto timer = context_.time(Phase::checkpoint);
  Checkpoint checkpoint{
      .stage = {.goal = goal_, .method = run.method}, .vectors = {}, .memory = {}};
  if (saves_iterates_) {
    checkpoint.stage = {goal_, run.attempt, run.stack.kinds(), run.method};
    if (point)
      checkpoint.vectors = run.stack.expand(snapshot_of(context_.comm(), run.standardized, *point));
  }
  const auto store = [&](const std::string& name, double& value) {
    checkpoint.memory[name] = value;
  };
  visit_memory(store);
  write(std::move(checkpoint));
}

void Runner::save_without_run(Method method) {
  const auto timer = context_.time(Phase::checkpoint);
  if (continuation_.save)
    write({.stage = {.goal = goal_, .method = method}, .vectors = {}, .memory = {}});
}

/// Adds what every checkpoint holds.
void Runner::write(Checkpoint checkpoint) {
  checkpoint.iterations = result_.iterations;
  checkpoint.inner_iterations = result_.inner_iterations;
  checkpoint.vectors.columns.insert(findings_.columns.begin(), findings_.columns.end());
  checkpoint.vectors.rows.insert(findings_.rows.begin(), findings_.rows.end());
  continuation_.save(checkpoint);
  saved_at_ = context_.seconds();
}

}  // namespace skipm
