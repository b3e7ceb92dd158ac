#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

// Selects the columns of highest or lowest score over all ranks, with the same result on any number
// of ranks.

/// Maps a double to an integer with the same order. Positive doubles are ordered like their bit
/// patterns, and negative ones in reverse.
inline std::uint64_t ordered_bits(double value) {
  const auto bits = std::bit_cast<std::uint64_t>(value);
  return value < 0 ? ~bits : bits | std::uint64_t{1} << 63U;
}

/// A number that is ordered like the score. Scores within 0.2% of each other may count as tied, and
/// ties are spread evenly over the range of the indices. The key is never 0.
std::uint64_t rank_key(double score, std::size_t global_index);

/// The `count`th largest key over all ranks, or 0 if there are fewer. Collective.
std::uint64_t threshold_key(const Communicator& comm, std::vector<std::uint64_t> keys,
                            std::size_t count);

/// Finds the columns of lowest score over all ranks, and stores hardly more than those.
class LowestScores {
 public:
  /// The global indices of this rank's columns begin at `first`.
  LowestScores(std::size_t count, std::size_t first) : count_(count), first_(first) {}

  void offer(std::size_t j, double score) {
    if (score <= cutoff_) keep(j, score);
  }

  void absorb(const LowestScores& other) {
    for (const Entry& entry : other.entries_) offer(entry.col, entry.score);
  }

  /// A column with a higher score than this can no longer be among the lowest.
  [[nodiscard]] double cutoff() const { return cutoff_; }

  /// This rank's columns among the `count` lowest of all ranks, as increasing local indices. The
  /// whole set is the same on any number of ranks. Collective.
  [[nodiscard]] Indices over_ranks(const Communicator& comm) const;

 private:
  struct Entry {
    std::uint64_t key;
    std::size_t col;
    double score;
  };

  void keep(std::size_t j, double score);

  std::size_t count_;
  std::size_t first_;
  std::vector<Entry> entries_;
  // The key of the worst column that is still among the lowest, and its score with room for ties.
  std::uint64_t least_key_ = 0;
  double cutoff_ = std::numeric_limits<double>::max();
};

}  // namespace skipm
