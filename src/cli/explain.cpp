#include "cli/explain.hpp"

#include <algorithm>
#include <cmath>

#include "io/model_file.hpp"
#include "io/results/explanations.hpp"
#include "linalg/ranking.hpp"
#include "parallel/route.hpp"

namespace skipm::cli {
namespace {

constexpr std::size_t kMostRayEntries = 8;
/// An entry below this share of the largest is left out.
constexpr double kLeastRayEntry = 1e-6;
/// For the rows of a conflict, and for its bounds.
constexpr std::size_t kMostListedMembers = 40;

/// Logs the lines of all ranks, in rank order.
void log_lines(const Communicator& comm, const Log& log, const std::string& mine) {
  const std::vector<char> all =
      Route::to_root(comm, mine.size()).forward(std::vector(mine.begin(), mine.end()));
  for (std::string_view rest(all.data(), all.size()); !rest.empty();) {
    const std::size_t end = rest.find('\n');
    log.item("", "{}", rest.substr(0, end));
    rest.remove_prefix(end + 1);
  }
}

std::string as_inequality(const char* kind, const std::string& name, bool is_upper, double lower,
                          double upper) {
  return fmt::format("{} {} {} {}\n", kind, name, is_upper ? "<=" : ">=", is_upper ? upper : lower);
}

}  // namespace

void log_ray(const Communicator& comm, const Log& log, const Model& model,
             const Result& unbounded) {
  const Vector& ray = unbounded.solution.ray;
  const std::size_t first = comm.sum_before(ray.size());
  const double least = kLeastRayEntry * comm.max(max_norm(ray));
  LowestScores largest(kMostRayEntries, first);
  for (std::size_t j = 0; j < ray.size(); ++j) {
    if (std::abs(ray[j]) > least) largest.offer(j, -std::abs(ray[j]));
  }
  std::string lines;
  for (const std::size_t j : largest.over_ranks(comm))
    lines += fmt::format("{} {:+.3g}\n", model.col_name(j, first), ray[j]);
  log.item("Ray", "the variables that move most, as the objective improves by 1:");
  log_lines(comm, log, lines);
}

void report_conflict(const Communicator& comm, const Log& log, const Model& model,
                     const Conflict& conflict, const std::string& path) {
  const Problem& p = model.problem;
  const Share bounds = share_of(comm, conflict.cols.size());
  log.item("Conflict", "{} rows and {} bounds{}", conflict.rows.size(), bounds.global,
           conflict.is_irreducible ? ", none of which can be left out" : "");
  if (!conflict.is_irreducible)
    log.warning(path + ": the subsystem is infeasible, but may be reducible");
  std::string lines;
  for (std::size_t k = 0; comm.is_root() && k < std::min(conflict.rows.size(), kMostListedMembers);
       ++k) {
    const auto [i, is_upper] = conflict.rows[k];
    lines += as_inequality("row", model.row_name(i), is_upper, p.row_lower[i], p.row_upper[i]);
  }
  const std::size_t first = comm.sum_before(p.local_cols());
  for (std::size_t k = 0; k < bounds.local && bounds.first + k < kMostListedMembers; ++k) {
    const auto [j, is_upper] = conflict.cols[k];
    lines +=
        as_inequality("bound", model.col_name(j, first), is_upper, p.col_lower[j], p.col_upper[j]);
  }
  log_lines(comm, log, lines);
  if (std::max(conflict.rows.size(), bounds.global) > kMostListedMembers)
    log.item("", "and more, which {} has", path);
  Model part = subsystem_of(comm, model, conflict);
  log.warnings(path, fit_to_format(comm, part, path));
  write_model(comm, part, path);
}

}  // namespace skipm::cli
