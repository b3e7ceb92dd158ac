#include "solve/runner.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "ipm/outer_loop.hpp"
#include "solve/answer.hpp"
#include "transform/standardize/iterate_snapshot.hpp"

namespace skipm {

Runner::Runner(Context& context, const Observer& observer, Continuation continuation)
    : context_(context), observer_(observer), continuation_(std::move(continuation)) {
  if (!resumed()) return;
  const bool was_cold = resumed()->stage.reduction != Reduction::none;
  if (resumed()->iterations > 0 || was_cold) continuation_.start.reset();
  result_.iterations = resumed()->iterations;
  result_.inner_iterations = resumed()->inner_iterations;
}

void Runner::set_goal(Goal goal, Snapshot findings) {
  goal_ = goal;
  findings_ = std::move(findings);
}

Status Runner::run(const Run& run) {
  NewtonSolver& solver = *run.newton.solver;
  NewtonCounts counted = solver.counts();
  const auto count = [&] {
    const NewtonCounts before = std::exchange(counted, solver.counts());
    result_.inner_iterations += counted.inner_iterations - before.inner_iterations;
    result_.recoveries += counted.recoveries - before.recoveries;
    result_.factor_nonzeros =
        std::max(result_.factor_nonzeros, static_cast<std::size_t>(counted.factor_nonzeros));
  };
  result_.method = run.name;
  result_.precond = run.newton.precond;
  result_.krylov = run.newton.krylov;

  std::optional<Iterate> point = take_up(run);
  if (const std::optional<Solution> guess = std::exchange(continuation_.start, std::nullopt)) {
    run.method.set_guess(run.standardized.standardize(*guess));
  }
  const Status status =
      run_outer_loop(context_, run.standardized.form(), run.method, solver, run.termination,
                     result_.iterations, point, [&](const Iteration& iteration) {
                       count();
                       record(run, iteration);
                       if (checkpoint_is_due()) save(run, point);
                     });
  count();
  if (continuation_.save && is_final(status)) save(run, point);
  return status;
}

std::optional<Iterate> Runner::take_up(const Run& run) {
  if (!resumed()) return std::nullopt;
  const auto timer = context_.time(Phase::checkpoint);
  Checkpoint checkpoint = *std::exchange(continuation_.resume, std::nullopt);
  context_.note(fmt::format("resuming after iteration {}", checkpoint.iterations));
  if (checkpoint.stage.goal != goal_) return std::nullopt;  // Another tolerance has led elsewhere.
  if (!saves_iterates_) return std::nullopt;
  for (auto outer = run.restrictions.rbegin(); outer != run.restrictions.rend(); ++outer) {
    checkpoint.vectors = (*outer)->narrow(checkpoint.vectors);
  }
  if (!holds_iterate(checkpoint.vectors)) return std::nullopt;

  const auto load = [&](const std::string& name, double& value) {
    if (checkpoint.memory.contains(name)) value = checkpoint.memory.at(name);
  };
  run.method.visit_memory(load);
  run.termination.visit_memory(load);
  return iterate_of(context_.comm(), run.standardized, checkpoint.vectors);
}

/// A starting point has the number of the iteration before it, and is no part of the history.
void Runner::record(const Run& run, Iteration iteration) {
  if (run.reduction == Reduction::dual) {
    std::swap(iteration.quality.objective, iteration.quality.dual_objective);
    std::swap(iteration.quality.primal_residual, iteration.quality.dual_residual);
    std::swap(iteration.primal_step, iteration.dual_step);
  }
  if (iteration.number > result_.iterations) result_.history.push_back(iteration);
  result_.iterations = iteration.number;
  if (observer_.on_iteration && observer_.on_iteration(iteration) == Action::stop)
    context_.interrupt();
}

bool Runner::checkpoint_is_due() const {
  return continuation_.save &&
         context_.comm().any(context_.seconds() - saved_at_ >= continuation_.interval);
}

void Runner::save(const Run& run, const std::optional<Iterate>& point) {
  const auto timer = context_.time(Phase::checkpoint);
  Checkpoint checkpoint{
      .stage = {.goal = goal_, .reduction = run.reduction, .method = run.name},
      .iterations = result_.iterations,
      .inner_iterations = result_.inner_iterations,
      .vectors = point ? snapshot_of(context_.comm(), run.standardized, *point) : Snapshot{},
      .memory = {}};
  for (const Restriction* inner : run.restrictions) {
    checkpoint.vectors = inner->expand(std::move(checkpoint.vectors));
  }
  if (!saves_iterates_) checkpoint.vectors = {};
  checkpoint.vectors.columns.insert(findings_.columns.begin(), findings_.columns.end());
  checkpoint.vectors.rows.insert(findings_.rows.begin(), findings_.rows.end());
  const auto store = [&](const std::string& name, double& value) {
    checkpoint.memory[name] = value;
  };
  run.method.visit_memory(store);
  run.termination.visit_memory(store);
  continuation_.save(checkpoint);
  saved_at_ = context_.seconds();
}

}  // namespace skipm
