#include "cli/dry_run.hpp"

#include "api/log.hpp"
#include "parallel/memory.hpp"
#include "problem/certificates.hpp"
#include "skipm/names.hpp"
#include "solve/admission.hpp"
#include "solve/forecast.hpp"
#include "solve/validation.hpp"

namespace skipm::cli {
namespace {

/// A sparse matrix of up to this many entries is loaded, so that its factor can be analysed.
constexpr double kMostEntriesToLoad = 3e7;

void print(const Log& log, const Forecast& forecast, std::size_t ranks) {
  log.plan(forecast.plan);
  log.item("Memory", "about {} per rank on {} rank{}", format_bytes(forecast.total()), ranks,
           ranks == 1 ? "" : "s");
  log.item("", "model {}, vectors {}, copies {}, factor {}, program {}",
           format_bytes(forecast.model), format_bytes(forecast.vectors),
           format_bytes(forecast.copies), format_bytes(forecast.factor),
           format_bytes(forecast.process));
}

}  // namespace

void dry_run(const Communicator& comm, const SolveSettings& settings,
             const std::optional<MatrixCounts>& sizes, const std::function<Model()>& load) {
  const Log log(comm, false);
  const std::size_t ranks = settings.planned_ranks.value_or(comm.size());
  Context context(comm, kInfinity, [&](std::string_view text) { log.note(text); });
  const auto log_sizes = [&](const MatrixCounts& c) {
    log.item("Matrix", "{:.0f} x {:.0f}, {}, {:.0f} entries", c.rows, c.cols,
             c.dense ? "dense" : "sparse", c.entries);
  };
  if (sizes && (sizes->dense || sizes->entries > kMostEntriesToLoad)) {
    if (sizes->with_hessian) validate_for_qp(settings.options);
    log_sizes(*sizes);
    log.note("judging from the sizes alone: presolve or a sparse factor may do better");
    print(log, forecast(context, *sizes, settings.options, ranks), ranks);
    return;
  }
  const Model model = load();
  const Admitted admitted(comm, model.problem);
  validate_for(comm, model.problem, settings.options);
  log_sizes(MatrixCounts(comm, model.problem.matrix));
  const Criteria criteria(comm, admitted.problem(), settings.options.tolerance);
  if (has_crossed_bounds(criteria)) {
    log.note("a row or column has bounds that no number satisfies: there is nothing to solve");
  } else if (const auto found =
                 forecast(context, {criteria, admitted.penalty()}, settings.options, ranks)) {
    print(log, *found, ranks);
  } else {
    log.note("presolve has found that there is no optimum");
  }
}

}  // namespace skipm::cli
