#include "solve/sifting.hpp"

#include <fmt/core.h>

#include <utility>

#include "ipm/mehrotra.hpp"
#include "solve/sifting_verifier.hpp"

namespace skipm {
namespace {

constexpr std::size_t kMaxRounds = 20;

ChosenSolver choose_quietly(Context& context, const Standardized& standardized,
                            const Options& options) {
  const Context::Hush hush(context);
  return choose_newton_solver(context, standardized.matrices(), options);
}

}  // namespace

std::optional<Answer> sift(Context& context, Runner& runner, const ProblemView& problem,
                           const Options& options) {
  const auto timer = context.time(Phase::presolve);
  const Communicator& comm = context.comm();
  if (!std::holds_alternative<SparseColumns>(problem.matrix)) {
    throw InputError("this checkpoint is from sifting, which needs the model in a sparse format");
  }
  WorkingSet working_set(comm, problem);
  if (const std::optional<Checkpoint>& checkpoint = runner.resumed()) {
    working_set.adopt_members(checkpoint->vectors);
    working_set.penalty_raises() = checkpoint->memory.at(SiftingVerifier::kPenaltyRaises);
  }

  for (std::size_t round = 0; round < kMaxRounds && working_set.penalty_is_sane(); ++round) {
    context.note(fmt::format("sifting: solving for {} of the columns", working_set.global_size()));
    const Problem restricted = working_set.restricted();
    const Standardized standardized(comm, restricted, options.tolerance);
    const ChosenSolver newton = choose_quietly(context, standardized, options);
    SiftingVerifier judge(comm, problem, working_set, standardized, options.tolerance);
    Termination termination(context,
                            {.tolerance = options.tolerance,
                             .last_iteration = options.max_iterations,
                             .impatient = true},
                            judge);
    Mehrotra method(context, standardized.form(), *newton.solver, Proximal{}.with(options),
                    newton.correctors);
    if (round > 0) method.set_guess(standardized.standardize(working_set.last_point()));

    const Status status = runner.run({Reduction::sifting,
                                      Method::mehrotra,
                                      {&working_set},
                                      standardized,
                                      newton,
                                      method,
                                      termination});
    if (is_final(status)) {
      if (status != Status::optimal) {
        judge.error_of(termination.best().value_or(zero_iterate(standardized.form())));
      }
      return Answer{status, std::move(judge.last_judged().solution), judge.last_judged().quality};
    }
    if (!judge.wants_columns() && !judge.wants_penalty()) break;
    if (judge.wants_columns()) working_set.grow();
    if (judge.wants_penalty()) working_set.raise_penalty();
  }
  return std::nullopt;
}

}  // namespace skipm
