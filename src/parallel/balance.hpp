#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <numeric>
#include <queue>
#include <span>
#include <utility>
#include <vector>

namespace skipm {

/// Tasks of unlike sizes, dealt out to workers.
struct Assignment {
  std::vector<std::size_t> workers;  ///< Of each task.
  double heaviest = 0;               ///< The most work that any worker has.
};

/// The largest task goes first, each to the worker with the least work so far: Graham, "Bounds on
/// multiprocessing timing anomalies".
inline Assignment balance(std::span<const double> work, std::size_t workers) {
  std::vector<std::size_t> tasks(work.size());
  std::iota(tasks.begin(), tasks.end(), std::size_t{0});
  std::ranges::stable_sort(tasks, std::greater(), [&](std::size_t task) { return work[task]; });
  using Load = std::pair<double, std::size_t>;
  std::priority_queue<Load, std::vector<Load>, std::greater<>> loads;
  for (std::size_t worker = 0; worker < workers; ++worker) loads.emplace(0, worker);
  Assignment assignment{std::vector<std::size_t>(work.size())};
  for (const std::size_t task : tasks) {
    const auto [load, worker] = loads.top();
    loads.pop();
    loads.emplace(load + work[task], worker);
    assignment.workers[task] = worker;
    assignment.heaviest = std::max(assignment.heaviest, load + work[task]);
  }
  return assignment;
}

}  // namespace skipm
