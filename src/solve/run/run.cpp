#include "solve/run/run.hpp"

#include <algorithm>
#include <utility>

#include "ipm/methods.hpp"
#include "ipm/textbook/path_method.hpp"
#include "ipm/warm_start.hpp"
#include "solve/run/iterate_snapshot.hpp"
#include "solve/settings.hpp"

namespace skipm {
namespace {

/// Whether two vectors differ by no more than sums in another order could explain. Collective.
bool agree(const Communicator& comm, Vector u, ConstSpan v) {
  constexpr double kRounding = 1e-6;
  add_scaled(-1, v, u);
  return comm.max(max_norm(u)) <= kRounding * comm.max(max_norm(v));
}

}  // namespace

Run::Run(Runner& runner, const Criteria& criteria, const IteratedProblem& problem,
         const ChosenSolver& newton, const Options& options, Rules rules)
    : runner_(runner),
      problem_(problem),
      solver_(*newton.solver),
      counted_(solver_.counts()),
      stage_{.reach = rules.pipeline ? rules.pipeline->reach : Reach::full, .method = rules.method},
      pipeline_(std::move(rules.pipeline)),
      verifier_(criteria, problem),
      termination_(runner.context(), {options.tolerance, options.max_iterations, rules.impatient},
                   verifier_),
      method_(make_method(rules.method, runner.context(), problem.form(), solver_,
                          newton.correctors, method_settings(options, rules.is_warm))),
      loop_(runner.context(), problem.form(), *method_, solver_, termination_,
            runner.result().iterations, [this](const Iteration& iteration) { report(iteration); }) {
  Result& result = runner.result();
  result.plan = problem.plan(rules.method, newton.linear_algebra);
  if (!result.first_plan) result.first_plan = result.plan;

  loop_.point() = std::move(rules.start);
  const std::optional<Checkpoint>& resumed = runner.resumed();
  if (runner.start() && !(resumed && take_up(*resumed)))
    begin_at(runner.start().value(), resumed && !resumed->is_before_any_run());
  runner.drop_start();
}

/// Returns false if the checkpoint's iterate belongs to another transformed problem than this one.
bool Run::take_up(const Checkpoint& checkpoint) {
  const auto timer = runner_.context().time(Phase::checkpoint);
  const Communicator& comm = runner_.context().comm();
  std::optional<Iterate> point = iterate_of(comm, problem_.standardized(), checkpoint.iterate);
  if (!point) return false;
  point = problem_.from_standardized(std::move(*point));
  if (!checkpoint.memory.contains(Checkpoint::kConverted)) {
    Solution image = problem_.postsolve(*point);
    const Solution& stored = runner_.start().value();
    if (!agree(comm, std::move(image.x), stored.x) || !agree(comm, std::move(image.y), stored.y))
      return false;
  }
  visit_memory([&](const std::string& name, double& value) {
    if (checkpoint.memory.contains(name)) value = checkpoint.memory.at(name);
  });
  loop_.point() = std::move(point);
  return true;
}

/// The point of a checkpoint `is_iterate`, and keeps its distance from the boundary. The papers'
/// methods need an iterate in their own neighbourhood, and make a new start instead.
void Run::begin_at(const Solution& start, bool is_iterate) {
  Iterate point = problem_.forward(start);
  if (!is_iterate) return method_->set_guess(std::move(point));
  if (!assumes_an_optimum(stage_.method) &&
      warm_start(runner_.context(), problem_.form(), Guess::iterate, point)) {
    loop_.point() = std::move(point);
  }
}

std::optional<Status> Run::iterate(PauseRule pauses) {
  try {
    const std::optional<Status> status = loop_.iterate(pauses);
    count_work();
    if (status && is_final(*status) && runner_.wants_checkpoints()) save();
    return status;
  } catch (const NoInterior& error) {
    throw NoInterior(error.primal != problem_.is_dual());
  }
}

void Run::visit_memory(MemoryVisitor visit) {
  method_->visit_memory(visit);
  termination_.visit_memory(visit);
}

void Run::count_work() {
  Result& result = runner_.result();
  const NewtonCounts before = std::exchange(counted_, solver_.counts());
  result.inner_iterations += counted_.inner_iterations - before.inner_iterations;
  result.recoveries += counted_.recoveries - before.recoveries;
  result.factor_nonzeros =
      std::max(result.factor_nonzeros, static_cast<std::size_t>(counted_.factor_nonzeros));
}

void Run::report(Iteration iteration) {
  count_work();
  if (problem_.is_dual()) {
    std::swap(iteration.quality.objective, iteration.quality.dual_objective);
    std::swap(iteration.quality.primal_residual, iteration.quality.dual_residual);
    std::swap(iteration.primal_step, iteration.dual_step);
  }
  runner_.record(iteration);
  if (runner_.checkpoint_is_due()) save();
}

void Run::save() {
  const auto timer = runner_.context().time(Phase::checkpoint);
  Checkpoint checkpoint{.stage = stage_};
  const std::optional<Iterate>& point = loop_.point();
  // The point alone of a first iterate would pass for a user's start.
  if (point && (pipeline_ || runner_.result().iterations > 0))
    checkpoint.set_point(problem_.postsolve(*point));
  if (point && pipeline_) {
    checkpoint.iterate = snapshot_of(runner_.context().comm(), problem_.standardized(),
                                     problem_.to_standardized(*point));
    if (pipeline_->may_sift) checkpoint.memory[Checkpoint::kMaySift] = 1;
    visit_memory([&](const std::string& name, double& value) { checkpoint.memory[name] = value; });
  }
  runner_.save(std::move(checkpoint));
}

}  // namespace skipm
