#include "solve/sifting_loop.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "sifting/round_control.hpp"
#include "solve/run/run.hpp"
#include "transform/presolve/presolve.hpp"

namespace skipm {
namespace {

/// A handover comes between these errors. Before the first the iterate says little about the
/// columns, and after the second only a few iterations are left.
constexpr double kSettlingFrom = 3e-2;
constexpr double kNearlyDone = 3e-5;

class SiftingLoop {
 public:
  SiftingLoop(Runner& runner, const Criteria& criteria, const TransformStack& stack,
              const Options& options)
      : runner_(runner),
        criteria_(criteria),
        stack_(stack),
        options_(options),
        set_(runner.context(), stack.problem()),
        control_(runner.context(), set_,
                 options.working_set != Switch::on && !set_.counts().is_streamed),
        is_warm_(runner.start() && (!runner.resumed() || runner.resumed()->is_before_any_run())) {}

  SiftingOutcome solve(const std::optional<Handover>& handover) {
    for (bool goes_on = begin(handover); goes_on; goes_on = control_.next_round()) {
      if (std::optional<Answer> answer = run_round()) return {.answer = std::move(answer)};
      if (std::optional<Ray> ray = find_violated_row()) return {.ray = std::move(ray)};
    }
    return {.is_too_crowded = control_.is_too_crowded()};
  }

 private:
  /// Returns false if the working set for the first point would be too large.
  bool begin(const std::optional<Handover>& handover) {
    if (handover) return control_.begin_at(handover->point, handover->gap, Guess::iterate);
    const std::optional<Solution>& start = runner_.start();
    const Guess guess = is_warm_ ? Guess::optimum : Guess::iterate;
    if (start && !control_.begin_at(stack_.forward(*start), 0, guess)) return false;
    runner_.drop_start();
    return true;
  }

  /// Iterates on the present working set, and prices whenever the run pauses for that. Returns
  /// nothing if a pricing asks for another round, or the run has stalled.
  std::optional<Answer> run_round() {
    announce_round();
    IteratedProblem problem(criteria_.comm, stack_, &set_, options_.tolerance);
    const Standardized& standardized = problem.standardized();
    const ChosenSolver newton = choose_quietly(problem);
    problem.use_blocks(newton.blocks);
    std::optional<Iterate> start = control_.start(standardized);
    if (start) start = problem.from_standardized(std::move(*start));
    Run run(runner_, criteria_, problem, newton, options_,
            {.is_warm = is_warm_, .start = std::move(start)});
    const auto pricing_is_due = [&](const Iterate& /*point*/, const Residuals& residuals) {
      return !run.is_verified() &&
             control_.pricing_is_due(residuals, residuals.error() <= options_.tolerance);
    };
    for (;;) {
      if (const std::optional<Status> status = run.iterate(pricing_is_due))
        return is_final(*status) ? std::optional(run.conclude(*status)) : std::nullopt;
      if (control_.price(standardized, problem.to_standardized(run.point()), run.residuals()))
        return std::nullopt;
    }
  }

  void announce_round() {
    runner_.context().note(fmt::format("a working set of {} columns", set_.global_size()));
    Result& result = runner_.result();
    ++result.rounds;
    result.members = std::max(result.members, set_.global_size());
  }

  ChosenSolver choose_quietly(const IteratedProblem& problem) {
    const Context::Hush hush(runner_.context());
    return choose_newton_solver(runner_.context(), problem.standardized().matrices(),
                                problem.settings(options_));
  }

  /// Presolve would have found a row that no x can meet, had the problem not been too wide for it.
  std::optional<Ray> find_violated_row() {
    if (!control_.seems_infeasible() || std::exchange(has_examined_rows_, true))
      return std::nullopt;
    std::optional<Ray> ray = ray_of_violated_row(criteria_.comm, set_.whole());
    if (ray) ray = stack_.postsolve_ray(std::move(*ray));
    return ray && measure(criteria_, *ray).quality.proves() ? ray : std::nullopt;
  }

  Runner& runner_;
  const Criteria& criteria_;
  const TransformStack& stack_;
  const Options& options_;
  WorkingSet set_;
  RoundControl control_;
  bool is_warm_;
  bool has_examined_rows_ = false;
};

}  // namespace

std::optional<Handover> handover_at(const Communicator& comm, const ProblemView& transformed,
                                    const Standardized& standardized, double size,
                                    const Iterate& point, const Residuals& residuals) {
  const double error = residuals.error();
  if (size == 0 || error > kSettlingFrom || error < kNearlyDone) return std::nullopt;
  Solution solution = standardized.postsolve(point);
  if (static_cast<double>(count_unsettled(comm, transformed, solution.x)) > size)
    return std::nullopt;
  return Handover{std::move(solution), standardized.gap_at(residuals.mu)};
}

SiftingOutcome sift(Runner& runner, const Criteria& criteria, const TransformStack& stack,
                    const Options& options, const std::optional<Handover>& handover) {
  const auto timer = runner.context().time(Phase::presolve);
  return SiftingLoop(runner, criteria, stack, options).solve(handover);
}

}  // namespace skipm
