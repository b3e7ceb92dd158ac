#include "solve/sifting.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "ipm/mehrotra.hpp"
#include "solve/model_verifier.hpp"
#include "solve/settings.hpp"
#include "transform/restrict/working_set.hpp"

namespace skipm {
namespace {

constexpr std::size_t kMaxRounds = 20;

/// A run is priced once its error is below the first number, and again whenever the error has
/// fallen by the second. Early multipliers are well centred, which makes them good guides.
constexpr double kFirstPricing = 0.3;
constexpr double kPricingInterval = 0.1;

/// New columns are taken in if they offer this share of the remaining gap.
constexpr double kWorthRestart = 0.1;

/// If the whole problem is not solved even with an error this far below the tolerance, then more
/// iterations will not help.
constexpr double kOversolved = 1e-2;

constexpr const char* kPenaltyRaises = "penalty_raises";

/// Ends a run once the held columns offer more than is left to gain from the members.
class PricingVerifier final : public ModelVerifier {
 public:
  PricingVerifier(const Criteria& criteria, const TransformStack& stack,
                  const Standardized& standardized, WorkingSet& working_set)
      : ModelVerifier(criteria, stack, standardized), working_set_(working_set) {}

  RayVerdict examine(Ray /*ray*/) override { return RayVerdict::none; }

  bool is_outdated(const Iterate& point, const Residuals& residuals) override {
    const double tolerance = criteria_.tolerance;
    const double error = residuals.error();
    if (error <= tolerance) {  // The restricted problem is solved, and measure() has said no.
      if (worst_error(last_.quality) <= tolerance) return false;
      const bool oversolved = error < kOversolved * tolerance;
      working_set_.price(standardized_.restore(point));
      wants_columns =
          working_set_.has_candidates() && (oversolved || last_.quality.dual_residual > tolerance);
      wants_penalty = !wants_columns && oversolved;
      return wants_columns || wants_penalty;
    }
    if (error > std::min(kFirstPricing, kPricingInterval * priced_at_error_)) return false;
    priced_at_error_ = error;
    const Quality& quality = residuals.quality;
    const double remaining = std::abs(quality.objective - quality.dual_objective);
    wants_columns = working_set_.price(standardized_.restore(point)) > kWorthRestart * remaining;
    return wants_columns;
  }

  void visit_memory(MemoryVisitor visit) override {
    visit("priced_at_error", priced_at_error_);
    visit(kPenaltyRaises, working_set_.penalty_raises());
  }

  // Why the run was ended, if it was.
  bool wants_columns = false;
  bool wants_penalty = false;

 private:
  WorkingSet& working_set_;
  double priced_at_error_ = kInfinity;
};

ChosenSolver choose_quietly(Context& context, const Standardized& standardized,
                            const Options& options) {
  const Context::Hush hush(context);
  return choose_newton_solver(context, standardized.matrices(), newton_settings(options));
}

/// The members are the innermost part of a checkpoint, and must be known before it can be narrowed.
void resume_members(const Checkpoint& checkpoint, const TransformStack& stack,
                    WorkingSet& working_set) {
  if (!checkpoint.has_iterate() || !checkpoint.memory.contains(kPenaltyRaises)) return;
  Snapshot vectors = checkpoint.vectors;
  for (const auto& [kind, transform] : stack.entries()) {
    if (kind != TransformKind::working_set) vectors = transform->narrow(std::move(vectors));
  }
  working_set.adopt_members(vectors, checkpoint.memory.at(kPenaltyRaises));
}

}  // namespace

Answer sift(Context& context, Runner& runner, const Criteria& criteria, const TransformStack& stack,
            const Options& options) {
  const auto timer = context.time(Phase::presolve);
  auto& working_set = dynamic_cast<WorkingSet&>(*stack.entries().back().transform);
  if (const auto& checkpoint = runner.resumed()) resume_members(*checkpoint, stack, working_set);

  for (std::size_t round = 0;; ++round) {
    context.note(fmt::format("sifting: solving for {} of the columns", working_set.global_size()));
    const Standardized standardized(context.comm(), working_set.problem(), options.tolerance);
    const ChosenSolver newton = choose_quietly(context, standardized, options);
    PricingVerifier verifier(criteria, stack, standardized, working_set);
    Termination termination(context,
                            {.tolerance = options.tolerance,
                             .last_iteration = options.max_iterations,
                             .impatient = true},
                            verifier);
    Mehrotra method(context, standardized.form(), *newton.solver,
                    Proximal{}.with(method_settings(options)), newton.correctors);
    if (round > 0) method.set_guess(standardized.forward(working_set.last_point()));

    const Status status = runner.run({Attempt::full, Method::mehrotra, stack, standardized, newton},
                                     method, termination);
    const bool goes_on =
        verifier.wants_columns || (verifier.wants_penalty && working_set.may_raise_penalty());
    if (is_final(status) || !goes_on || round + 1 == kMaxRounds) {
      return verifier.conclude(status, termination);
    }
    if (verifier.wants_columns) working_set.grow();
    if (verifier.wants_penalty) working_set.raise_penalty();
  }
}

}  // namespace skipm
