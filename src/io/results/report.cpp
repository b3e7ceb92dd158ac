#include "io/results/report.hpp"

#include <nlohmann/json.hpp>

#include "io/text/text_writer.hpp"
#include "skipm/names.hpp"

namespace skipm {
namespace {

using Json = nlohmann::ordered_json;

constexpr int kReportFormatVersion = 1;

void add_quality(const Quality& quality, Json& object) {
  object["objective"] = quality.objective;
  object["dual_objective"] = quality.dual_objective;
  object["primal_residual"] = quality.primal_residual;
  object["dual_residual"] = quality.dual_residual;
  object["gap"] = quality.gap;
}

void add_spectrum(const std::string& prefix, const Spectrum& spectrum, Json& object) {
  object[prefix + "smallest_eigenvalue"] = spectrum.smallest;
  object[prefix + "largest_eigenvalue"] = spectrum.largest;
  object[prefix + "condition"] = spectrum.condition();
}

Json plan_of(const Plan& plan) {
  Json transforms = Json::array();
  for (const auto& [name, rows, cols] : plan.transforms) {
    transforms.push_back({{"name", name}, {"rows", rows}, {"cols", cols}});
  }
  const LinearAlgebra& algebra = plan.linear_algebra;
  return {{"transforms", transforms},
          {"method", name_of(plan.method)},
          {"precond", name_of(algebra.precond)},
          {"krylov", name_of(algebra.krylov)},
          {"system", algebra.augmented ? "augmented" : "normal"},
          {"factor", algebra.sparse_factor ? "sparse" : "dense"},
          {"distributed", algebra.distributed},
          {"single_copy", algebra.single_copy},
          {"dense_cols", algebra.dense_cols},
          {"folded_cols", algebra.folded_cols},
          {"blocks", algebra.blocks},
          {"border_rows", algebra.border_rows},
          {"border_cols", algebra.border_cols}};
}

Json history_of(const Result& result) {
  Json history = Json::array();
  for (const Iteration& iteration : result.history) {
    Json entry;
    entry["iteration"] = iteration.number;
    add_quality(iteration.quality, entry);
    entry["mu"] = iteration.mu;
    entry["primal_step"] = iteration.primal_step;
    entry["dual_step"] = iteration.dual_step;
    entry["inner_iterations"] = iteration.inner_iterations;
    entry["recoveries"] = iteration.recoveries;
    entry["seconds"] = iteration.seconds;
    if (iteration.spectra) {
      add_spectrum("", iteration.spectra->normal, entry);
      add_spectrum("preconditioned_", iteration.spectra->preconditioned, entry);
    }
    history.push_back(entry);
  }
  return history;
}

}  // namespace

void write_report(const Communicator& comm, const Options& options, const Result& result,
                  const RunFacts& facts, const std::string& path) {
  Json report;
  report["format_version"] = kReportFormatVersion;
  report["status"] = name_of(result.status);
  add_quality(result.quality, report);
  report["iterations"] = result.iterations;
  report["inner_iterations"] = result.inner_iterations;
  report["recoveries"] = result.recoveries;
  report["factor_nonzeros"] = result.factor_nonzeros;
  report["passes"] = result.passes;
  report["collectives"] = result.collectives;
  report["bytes_sent"] = result.bytes_sent;
  report["rows"] = facts.rows;
  report["cols"] = facts.cols;
  report["ranks"] = comm.size();
  report["threads"] = result.threads;
  report["oversubscribed"] = facts.oversubscribed;
  report["simulated"] = facts.simulated;
  report["streamed"] = facts.streamed;
  report["method"] = name_of(result.method);
  report["precond"] = name_of(result.precond);
  report["krylov"] = name_of(result.krylov);
  report["plan"] = plan_of(result.plan);
  report["first_plan"] = plan_of(result.first_plan.value_or(result.plan));
  report["restarts"] = result.restarts;
  report["rounds"] = result.rounds;
  report["members"] = result.members;
  report["crossover"] = name_of(result.crossover);
  report["pivots"] = result.pivots;
  report["tolerance"] = options.tolerance;
  report["seed"] = options.seed;
  report["peak_memory_bytes"] = facts.peak_memory_bytes;
  for (const auto& [key, value] : facts.extras) report[key] = value;
  if (!facts.path.empty()) report["path"] = facts.path;
  report["seconds"] = {
      {"read", facts.read_seconds}, {"solve", facts.solve_seconds}, {"total", facts.total_seconds}};
  for (const auto& [phase, seconds] : result.phase_seconds) report["seconds"][phase] = seconds;
  report["history"] = history_of(result);

  TextWriter out(comm, path);
  out.print("{}\n", report.dump(2));
  out.commit();
}

}  // namespace skipm
