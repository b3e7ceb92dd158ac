#include "solve/finish.hpp"

#include <utility>

#include "crossover/crossover.hpp"
#include "crossover/polish.hpp"
#include "solve/driver.hpp"

namespace skipm {
namespace {

/// A solve that nobody sees, and that has the default options but for the limits.
Answer solve_quietly(Context& context, const Criteria& criteria, const Options& options) {
  const Context::Hush hush(context);
  const Observer nobody;
  Runner runner(context, nobody, {});
  const Options plain{.tolerance = criteria.tolerance,
                      .max_iterations = options.max_iterations,
                      .seed = options.seed};
  return Driver(context, plain, runner).solve({criteria});
}

/// Where both a slack and its multiplier are still small but not tiny, the point does not show
/// whether the bound is active. Further iterations tell the two apart.
std::optional<Polished> polish_or_sharpen(Context& context, const Criteria& criteria,
                                          const Options& options, const Solution& interior) {
  constexpr double kSharpening = 1e-2;
  constexpr double kSharpest = 1e-13;
  std::optional<Polished> polished = polish(context, criteria, interior);
  Criteria sharper = criteria;
  while (!polished && (sharper.tolerance *= kSharpening) >= kSharpest && !context.must_stop()) {
    const Answer answer = solve_quietly(context, sharper, options);
    if (worst_error(answer.quality) > criteria.tolerance) break;
    polished = polish(context, criteria, answer.solution);
  }
  return polished;
}

}  // namespace

bool adopt(VertexSearch search, Result& result) {
  result.pivots += search.pivots;
  if (search.proof) {
    result.status = Status::infeasible;
    result.solution = std::move(*search.proof);
    result.quality = search.quality;
    return true;
  }
  if (!search.vertex) return false;
  result.status = Status::optimal;
  result.crossover = Crossover::vertex;
  result.solution = std::move(search.vertex->solution);
  result.basis = std::move(search.vertex->basis);
  result.quality = search.quality;
  return true;
}

void finish_on_bounds(Context& context, const Criteria& criteria, const Options& options,
                      Result& result) {
  const auto timer = context.time(Phase::crossover);
  const Context::Charge charge(context);
  if (criteria.problem.hessian == nullptr) {
    const auto solver = [&](const Criteria& face) {
      Answer answer = solve_quietly(context, face, options);
      return answer.status == Status::optimal ? std::optional(std::move(answer.solution))
                                              : std::nullopt;
    };
    if (adopt(cross_over(context, criteria, result.solution, solver), result)) return;
  } else if (std::optional<Polished> polished =
                 polish_or_sharpen(context, criteria, options, result.solution)) {
    result.crossover = Crossover::polished;
    result.solution = std::move(polished->solution);
    result.quality = polished->quality;
    return;
  }
  result.crossover = context.must_stop() ? Crossover::stopped : Crossover::failed;
}

Result find_vertex(Context& context, const Criteria& criteria, const Options& options) {
  Answer answer = solve_quietly(context, criteria, options);
  Result result;
  result.solution = std::move(answer.solution);
  // Crossover measures its own result, and may get there from a rough point too.
  if (answer.status == Status::optimal || answer.status == Status::inaccurate)
    finish_on_bounds(context, criteria, options, result);
  return result;
}

void finish_primal_on_bounds(Context& context, const Criteria& criteria, const Options& options,
                             Result& result) {
  Result moved;
  moved.solution = result.solution;
  finish_on_bounds(context, criteria, options, moved);
  result.pivots += moved.pivots;
  result.crossover = moved.crossover;
  if (moved.crossover == Crossover::failed || moved.crossover == Crossover::stopped) return;

  Solution point{.x = std::move(moved.solution.x), .y = result.solution.y, .z = result.solution.z};
  const Quality quality = measure_quality(criteria, point);
  result.crossover =
      worst_error(quality) <= criteria.tolerance ? Crossover::polished : Crossover::failed;
  if (result.crossover == Crossover::failed) return;
  result.solution = std::move(point);
  result.quality = quality;
}

}  // namespace skipm
