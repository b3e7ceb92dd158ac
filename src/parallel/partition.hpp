#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include "parallel/communicator.hpp"

// Divides a sequence, such as the columns of A, into contiguous shares in rank order.

namespace skipm {

/// The part of a distributed sequence that one rank owns: `local` items from global index `first`.
struct Share {
  std::size_t first = 0;
  std::size_t local = 0;
  std::size_t global = 0;

  [[nodiscard]] std::size_t end() const { return first + local; }
};

/// A rank's share when `global` items are dealt out in rank order, as evenly as possible.
inline Share even_share(std::size_t global, std::size_t rank, std::size_t ranks) {
  const std::size_t base = global / ranks;
  const std::size_t extra = global % ranks;
  return {.first = rank * base + std::min(rank, extra),
          .local = base + (rank < extra ? 1 : 0),
          .global = global};
}

inline Share even_share(const Communicator& comm, std::size_t global) {
  return even_share(global, comm.rank(), comm.size());
}

/// A rank's share, given how many items each holds.
inline Share share_among(std::span<const std::size_t> counts, std::size_t rank) {
  const auto before = counts.first(rank);
  return {.first = std::reduce(before.begin(), before.end()),
          .local = counts[rank],
          .global = std::reduce(counts.begin(), counts.end())};
}

/// This rank's share, given how many items it holds. Collective.
inline Share share_of(const Communicator& comm, std::size_t local) {
  return share_among(comm.of_all_ranks(local), comm.rank());
}

/// Returns the whole of a distributed vector on every rank. The first share.local entries of
/// `local` are this rank's part. Collective.
inline std::vector<double> replicated(const Communicator& comm, std::span<const double> local,
                                      const Share& share) {
  std::vector<double> whole(share.global);
  std::ranges::copy(local.first(share.local), std::span(whole).subspan(share.first).begin());
  comm.sum_each(whole);
  return whole;
}

/// The work on the solver's vectors for one sparse column, expressed in matrix entries. The ranks'
/// slices are balanced by their nonzeros plus this much for each column.
inline constexpr std::size_t kColumnOverhead = 8;

}  // namespace skipm
