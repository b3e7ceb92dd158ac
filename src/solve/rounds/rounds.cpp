#include "solve/rounds/rounds.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "ipm/methods.hpp"
#include "solve/model_verifier.hpp"
#include "solve/rounds/sifter.hpp"
#include "solve/settings.hpp"
#include "transform/presolve/presolve.hpp"

namespace skipm {
namespace {

/// Ends a run when the sifter says so.
class PricingVerifier final : public ModelVerifier {
 public:
  PricingVerifier(const Criteria& criteria, const TransformStack& stack,
                  const Standardized& standardized, Sifter& sifter)
      : ModelVerifier(criteria, stack, standardized), sifter_(sifter) {}

  /// A column that is worth taking in would spoil a Farkas ray, which saves the passes for it. But
  /// once y dwarfs the costs, a column may seem so by rounding alone, as it does beside dependent
  /// rows.
  RayVerdict examine(Ray ray) override {
    constexpr double kHugeMultiplier = 1e10;
    if (ray.kind == Ray::Kind::farkas && sifter_.has_candidates() &&
        max_norm(ray.values) < kHugeMultiplier)
      return RayVerdict::none;
    return ModelVerifier::examine(std::move(ray));
  }

  bool is_outdated(const Iterate& point, const Residuals& residuals) override {
    const bool is_solved = residuals.error() <= criteria_.tolerance;
    if (is_solved && worst_error(last_.quality) <= criteria_.tolerance) return false;
    return sifter_.is_outdated(standardized_, point, residuals, is_solved);
  }

  void visit_memory(MemoryVisitor visit) override { sifter_.visit_memory(visit); }

 private:
  Sifter& sifter_;
};

ChosenSolver choose_quietly(Context& context, const Standardized& standardized,
                            const WorkingSet& set, const Options& options) {
  const Context::Hush hush(context);
  return choose_newton_solver(
      context, standardized.matrices(),
      settings_for_round(options, set.counts(), static_cast<double>(set.global_size())));
}

/// `map` through all transforms but the working set.
template <typename Value>
Value up_to_working_set(const TransformStack& stack, Value (Transform::*map)(Value) const,
                        Value value) {
  for (const auto& [kind, transform] : stack.entries()) {
    if (kind != TransformKind::working_set) value = (*transform.*map)(std::move(value));
  }
  return value;
}

/// Chooses the members for a checkpoint or a start. Returns false if they would be too many.
bool begin(Runner& runner, const TransformStack& stack, const std::optional<Handover>& handover,
           Sifter& sifter) {
  if (handover) return sifter.begin_at(handover->point, handover->gap);
  if (const std::optional<Checkpoint>& checkpoint = runner.resumed()) {
    if (!checkpoint->has_iterate() || !checkpoint->memory.contains("penalty_raises")) return true;
    checkpoint->load_memory([&](MemoryVisitor visit) { sifter.visit_memory(visit); });
    sifter.resume(up_to_working_set(stack, &Transform::narrow, checkpoint->vectors));
    return true;
  }
  if (!runner.start()) return true;
  if (!sifter.begin_at(up_to_working_set(stack, &Transform::forward, *runner.start()), 0))
    return false;
  runner.drop_start();
  return true;
}

}  // namespace

NewtonSettings settings_for_round(const Options& options, const MatrixCounts& whole,
                                  double members) {
  NewtonSettings settings = newton_settings(options);
  const bool is_open =
      settings.precond == Precond::automatic && settings.factor == Factor::automatic &&
      settings.krylov == Krylov::automatic && settings.single_copy && !asks_for_sketch(settings);
  if (is_open && WorkingSetCosts(whole).prefers_single_precision(members))
    settings.precond = Precond::mixed;
  return settings;
}

RoundsOutcome solve_in_rounds(Context& context, Runner& runner, const Criteria& criteria,
                              const TransformStack& stack, const Options& options,
                              const std::optional<Handover>& handover) {
  const auto timer = context.time(Phase::presolve);
  auto& set = dynamic_cast<WorkingSet&>(*stack.entries().back().transform);
  Sifter sifter(context, set, options.working_set != Switch::on);
  Result& result = runner.result();
  bool has_examined_rows = false;
  const bool is_warm = runner.start().has_value();
  for (bool goes_on = begin(runner, stack, handover, sifter); goes_on;
       goes_on = sifter.next_round()) {
    context.note(fmt::format("a working set of {} columns", set.global_size()));
    ++result.rounds;
    result.members = std::max(result.members, set.global_size());

    Standardized standardized(context.comm(), set.problem(), options.tolerance);
    standardized.count_as_cost(set.problem().offset - set.whole().offset);
    const ChosenSolver newton = choose_quietly(context, standardized, set, options);
    PricingVerifier verifier(criteria, stack, standardized, sifter);
    Termination termination(context,
                            {.tolerance = options.tolerance,
                             .last_iteration = options.max_iterations,
                             .impatient = true},
                            verifier);
    const auto method = make_method(Method::mehrotra, context, standardized.form(), *newton.solver,
                                    newton.correctors, method_settings(options, is_warm));
    const Status status = runner.run({Attempt::full, Method::mehrotra, stack, standardized, newton},
                                     *method, termination, sifter.start(standardized));
    if (is_final(status)) return {.answer = verifier.conclude(status, termination)};
    // Presolve would have found such a row, had the problem not been too wide for it.
    if (sifter.seems_infeasible() && !std::exchange(has_examined_rows, true)) {
      if (std::optional<Ray> ray = ray_of_violated_row(context.comm(), set.whole())) {
        Ray restored = stack.restore_ray(std::move(*ray));
        if (measure(criteria, restored).quality.proves()) return {.ray = std::move(restored)};
      }
    }
  }
  return {.is_too_crowded = sifter.is_too_crowded()};
}

}  // namespace skipm
