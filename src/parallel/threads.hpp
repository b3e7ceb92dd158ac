#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "parallel/function_ref.hpp"
#include "parallel/partition.hpp"

// All of the solver's own threading. A loop is cut into consecutive parts, one for each thread, so
// a result depends on the number of threads and never on their timing. A loop body must not call
// MPI, and loops nested in it run serially on its thread. Work is measured as the count of numbers
// read. Each loop below is described by its serial equivalent.

namespace skipm {

/// While a ThreadTeam lives, the loops that this thread starts may use up to `size` threads.
class ThreadTeam {
 public:
  explicit ThreadTeam(std::size_t size) : outer_(std::exchange(size_, size)) {}
  ~ThreadTeam() { size_ = outer_; }
  ThreadTeam(const ThreadTeam&) = delete;
  ThreadTeam& operator=(const ThreadTeam&) = delete;

  static std::size_t size() { return size_; }

 private:
  static inline thread_local std::size_t size_ = 1;
  std::size_t outer_;
};

/// The least work worth a thread: less takes about as long as waking the thread.
inline constexpr std::size_t kLeastWorkPerThread = 16'384;

/// How many threads this much work keeps busy.
inline std::size_t threads_for(std::size_t work) {
  return work < 2 * kLeastWorkPerThread ? 1
                                        : std::min(ThreadTeam::size(), work / kLeastWorkPerThread);
}

/// for (part = 0; part < parts; ++part) body(part). If parts throw, the exception of the
/// lowest-numbered one is rethrown.
void run_parts(std::size_t parts, FunctionRef<void(std::size_t part)> body);

/// body(0, count), run as body(first, end) on consecutive ranges. `work` is the work per item.
template <typename Body>
void in_parts(std::size_t count, std::size_t work, Body body) {
  const std::size_t parts = std::min(count, threads_for(count * work));
  if (parts <= 1) return body(std::size_t{0}, count);
  run_parts(parts, [&](std::size_t part) {
    const Share share = even_share(count, part, parts);
    body(share.first, share.end());
  });
}

/// for (k = 0; k < count; ++k) body(k), for a body of a few operations.
template <typename Body>
void for_each_index(std::size_t count, Body body) {
  in_parts(count, 1, [&](std::size_t first, std::size_t end) {
    const Body own = body;  // The loop cannot change a copy, so it may be vectorised.
    for (std::size_t k = first; k < end; ++k) own(k);
  });
}

/// Returns body(0, count). Each thread computes body(first, end) on its range, and merge(total,
/// later) then adds the results to the first one, in order.
template <typename Body, typename Merge>
auto merged_parts(std::size_t count, std::size_t work, Body body, Merge merge) {
  using Value = decltype(body(count, count));
  const std::size_t parts = std::min(count, threads_for(count * work));
  if (parts <= 1) return body(std::size_t{0}, count);
  std::vector<std::optional<Value>> results(parts);
  run_parts(parts, [&](std::size_t part) {
    const Share share = even_share(count, part, parts);
    results[part].emplace(body(share.first, share.end()));
  });
  Value total = std::move(*results.front());
  for (std::size_t part = 1; part < parts; ++part) merge(total, *results[part]);
  return total;
}

enum class Fold { sum, maximum };

/// total ← 0, and then body(0, count, total), which accumulates sums or maxima in `total`. Each
/// thread accumulates in a vector of its own, and `fold` says how those are combined.
void fold_parts(std::size_t count, std::size_t work, Fold fold, std::span<double> total,
                FunctionRef<void(std::size_t first, std::size_t end, std::span<double> own)> body);

}  // namespace skipm
