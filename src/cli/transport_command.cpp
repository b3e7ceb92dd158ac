#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>
#include <string>

#include "cli/commands.hpp"
#include "cli/solve_run.hpp"
#include "io/text/text_writer.hpp"
#include "parallel/collective_error.hpp"

namespace skipm::cli {
namespace {

/// A point's name as a cell of CSV, or else its number from 0.
std::string cell_for(const PointTable& table, std::size_t k) {
  if (table.names.empty()) return fmt::format("{}", k);
  const std::string& name = table.names[k];
  return name.find_first_of(",\"") == std::string::npos ? name : '"' + name + '"';
}

double sum_of(ConstSpan masses) { return std::reduce(masses.begin(), masses.end()); }

/// The two tables, with a mass for every point.
struct Tables {
  PointTable sources;
  PointTable targets;

  explicit Tables(const TransportCommand& command)
      : sources(PointTable::read(command.sources_path, command.table)),
        targets(PointTable::read(command.targets_path, command.table)) {
    require(sources.dimension() == targets.dimension(),
            fmt::format("{} has {} coordinates for each point, but {} has {}", command.sources_path,
                        sources.dimension(), command.targets_path, targets.dimension()));
    targets.align_with(sources);
  }

  /// A table without masses gets equal ones, with the sum of the other table or else 1.
  void complete_masses(bool normalizes) {
    for (PointTable* table : {&sources, &targets}) {
      if (normalizes && sum_of(table->masses) > 0) divide(table->masses, sum_of(table->masses));
    }
    const double given = sum_of(sources.masses) + sum_of(targets.masses);
    for (PointTable* table : {&sources, &targets}) {
      if (table->masses.empty())
        table->masses.assign(table->count,
                             (given > 0 ? given : 1) / static_cast<double>(table->count));
    }
  }
};

void log_table(const Log& log, std::string_view label, const std::string& path,
               const PointTable& table) {
  constexpr std::size_t kMostNames = 8;
  const bool lists = table.dimension() <= kMostNames && !table.coordinate_names.front().empty();
  log.item(label, "{}: {} points with {} coordinate{}{}, and {} masses", path, table.count,
           table.dimension(), table.dimension() == 1 ? "" : "s",
           lists ? fmt::format(" ({})", fmt::join(table.coordinate_names, ", ")) : "",
           table.masses.empty() ? "equal" : "given");
}

void write_plan(const Communicator& comm, const Tables& tables, const TransportResult& result,
                const std::string& path) {
  TextWriter out(comm, path);
  out.print("source,target,mass\n");
  for (const auto& [source, target, mass] : result.shipments)
    out.print("{},{},{}\n", cell_for(tables.sources, source), cell_for(tables.targets, target),
              mass);
  out.commit();
}

void write_potentials(const Communicator& comm, const Tables& tables, ConstSpan y,
                      const std::string& path) {
  TextWriter out(comm, path);
  out.print("side,point,potential\n");
  const std::size_t sources = tables.sources.count;
  for (std::size_t k = 0; k < sources; ++k)
    out.print("source,{},{}\n", cell_for(tables.sources, k), y[k]);
  for (std::size_t k = sources; k < y.size(); ++k)
    out.print("target,{},{}\n", cell_for(tables.targets, k - sources), y[k]);
  out.commit();
}

}  // namespace

int run(const Communicator& comm, const TransportCommand& command) {
  SolveRun run(comm, command.settings, {command.sources_path, command.targets_path},
               {command.plan_path, command.potentials_path});
  std::optional<Tables> read;
  fail_together(comm, [&] {
    const Activity activity("read");
    read.emplace(command);
  });
  Tables& tables = read.value();
  const PointTable& sources = tables.sources;
  const PointTable& targets = tables.targets;
  run.announce();
  log_table(run.log(), "Sources", command.sources_path, sources);
  log_table(run.log(), "Targets", command.targets_path, targets);
  tables.complete_masses(command.normalize);

  TransportResult result;
  run.solve(sources.count + targets.count, sources.count * targets.count, command.sources_path,
            [&](const Observer& observer) -> Result {
              try {
                result = solve_transport(
                    comm.handle(),
                    {sources.dimension(), sources.coordinates, targets.coordinates, command.metric},
                    {sources.masses, targets.masses}, command.settings.options, observer);
              } catch (const InputError& error) {
                if (!std::string_view(error.what()).ends_with("must be equal")) throw;
                throw InputError(fmt::format("{}; --normalize scales both to 1", error.what()));
              }
              return static_cast<const Result&>(result);
            });
  run.summarize();
  run.log().item("Plan", "{} shipments", result.shipments.size());
  run.add_to_report("shipments", static_cast<double>(result.shipments.size()));

  if (result.status != Status::optimal && !(command.plan_path + command.potentials_path).empty())
    run.log().warning("the plan and the potentials are not written, since they are not optimal");
  if (result.status == Status::optimal) {
    if (!command.plan_path.empty()) write_plan(comm, tables, result, command.plan_path);
    if (!command.potentials_path.empty())
      write_potentials(comm, tables, result.solution.y, command.potentials_path);
  }
  return run.finish();
}

}  // namespace skipm::cli
