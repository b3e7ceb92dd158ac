#include "linalg/matrix/hessian_blocks.hpp"

#include <algorithm>
#include <numeric>

namespace skipm {
namespace {

/// The most variables that have the same leader. Collective.
std::size_t largest_following(const Communicator& comm, const Share& cols, Indices leaders) {
  std::ranges::sort(leaders);
  Indices sizes(cols.local);
  for (const std::size_t leader : Route::to_owners(comm, cols, leaders).forward(leaders))
    ++sizes[leader - cols.first];
  return comm.max(sizes.empty() ? 0 : std::ranges::max(sizes));
}

}  // namespace

/// Each variable takes the lowest leader among its neighbours, until none changes. A leader travels
/// at least one edge in a round, so a large block shows itself within `limit` rounds.
std::optional<HessianBlocks> find_hessian_blocks(const Communicator& comm, const Hessian& hessian,
                                                 std::size_t limit) {
  const Share& cols = hessian.cols();
  const Indices coupled = hessian.coupled_cols();
  const auto is_too_long = [&](std::size_t j) { return hessian.coupling_count(j) >= limit; };
  if (comm.any(std::ranges::any_of(coupled, is_too_long))) return std::nullopt;

  Indices leaders(cols.local);
  std::iota(leaders.begin(), leaders.end(), cols.first);
  const SparseColumns& q = hessian.couplings();
  for (std::size_t round = 0; round <= limit; ++round) {
    leaders = hessian.extended(IndexSpan(leaders));
    bool has_changed = false;
    for (const std::size_t j : coupled) {
      for_each_entry(q, j, [&](std::size_t slot, double /*value*/) {
        has_changed = has_changed || leaders[slot] < leaders[j];
        leaders[j] = std::min(leaders[j], leaders[slot]);
      });
    }
    leaders.resize(cols.local);
    const std::size_t largest = largest_following(comm, cols, leaders);
    if (largest > limit) break;
    if (!comm.any(has_changed)) return HessianBlocks{std::move(leaders), largest};
  }
  return std::nullopt;
}

}  // namespace skipm
