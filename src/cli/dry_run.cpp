#include "cli/dry_run.hpp"

#include <cmath>

#include "api/log.hpp"
#include "parallel/memory.hpp"
#include "problem/certificates.hpp"
#include "skipm/names.hpp"
#include "solve/input/validated_problem.hpp"
#include "solve/input/validation.hpp"
#include "solve/plan/forecast.hpp"

namespace skipm::cli {
namespace {

/// A matrix of up to this many entries is loaded, so that the plan is exactly that of the solve.
constexpr double kMostEntriesToLoad = 3e7;

void print(const Log& log, const Forecast& forecast, std::size_t ranks, double limit) {
  log.plan(forecast.plan);
  log.item("Memory", "about {} per rank on {} rank{}", format_bytes(forecast.total()), ranks,
           ranks == 1 ? "" : "s");
  log.item("", "model {}, vectors {}, copies {}, factor {}, program {}",
           format_bytes(forecast.model), format_bytes(forecast.vectors),
           format_bytes(forecast.copies), format_bytes(forecast.factor),
           format_bytes(forecast.process));
  if (forecast.pieces > 0) {
    log.item("", "pieces of the matrix, and columns that are kept from them, {}",
             format_bytes(forecast.pieces));
  } else if (forecast.total() > limit) {
    log.warning(
        fmt::format("the solve may be refused, since the memory limit is {}", format_bytes(limit)));
  }
  if (forecast.crossover > 0) {
    log.item("", "crossover {} on the first rank, in place of the vectors, copies and factor",
             format_bytes(forecast.crossover));
  }
}

}  // namespace

void dry_run(const Communicator& comm, const SolveSettings& settings, std::optional<Facts> sizes,
             bool can_stream, const std::function<Model()>& load) {
  const Log log(comm, false);
  const std::size_t ranks = settings.planned_ranks.value_or(comm.size());
  Context context(comm, kInfinity, [&](std::string_view text) { log.note(text); });
  const auto log_sizes = [&](const MatrixCounts& c) {
    log.item("Matrix", "{:.0f} x {:.0f}, {}, {:.0f} entries", c.rows, c.cols, c.storage_name(),
             c.entries);
  };
  const double limit = settings.options.memory_limit;
  const std::optional<double> buffer = sizes && can_stream && std::isfinite(limit)
                                           ? streaming_buffer(comm, *sizes, settings.options, ranks)
                                           : std::nullopt;
  if (sizes && (buffer || sizes->counts.entries > kMostEntriesToLoad)) {
    if (!sizes->is_lp) validate_for_qp(settings.options);
    log_sizes(sizes->counts);
    sizes->counts.is_streamed = buffer.has_value();
    buffer ? log.streaming()
           : log.note("judging from the sizes alone: presolve or a sparse factor may do better");
    Forecast estimate = forecast(context, *sizes, settings.options, ranks);
    estimate.pieces = buffer.value_or(0);
    print(log, estimate, ranks, limit);
    return;
  }
  const Model model = load();
  const ValidatedProblem validated(comm, model.problem, settings.options.tolerance);
  const Criteria& criteria = validated.criteria();
  validate_for(comm, criteria.problem, settings.options);
  log_sizes(criteria.problem.analysis->counts(comm));
  if (has_crossed_bounds(criteria)) {
    log.note("a row or column has bounds that no number satisfies: there is nothing to solve");
  } else if (const auto found =
                 forecast(context, {criteria, validated.penalty()}, settings.options, ranks)) {
    print(log, *found, ranks, limit);
  } else {
    log.note("presolve has found that there is no optimum");
  }
}

}  // namespace skipm::cli
