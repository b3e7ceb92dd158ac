#include "linalg/sketch/heavy_columns.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>

namespace skipm {
namespace {

constexpr unsigned kDigitBits = 11;
constexpr unsigned kDigits = 4;
constexpr unsigned kScoreBits = 20;  // The exponent and nine bits of the mantissa.
constexpr unsigned kTieBits = kDigits * kDigitBits - kScoreBits;
constexpr std::uint64_t kBins = std::uint64_t{1} << kDigitBits;

/// Positive doubles are ordered like their bit patterns. An odd multiplier near 2²⁴/φ permutes the
/// indices and spreads any run of them evenly.
std::uint64_t sort_key(double score, std::size_t global_index) {
  constexpr std::uint64_t kGoldenMultiplier = 10368889;
  const std::uint64_t leading = std::bit_cast<std::uint64_t>(score) >> (63 - kScoreBits);
  return leading << kTieBits | global_index * kGoldenMultiplier % (std::uint64_t{1} << kTieBits);
}

/// The `count`th largest key over all ranks, or 0 if there are fewer. A radix selection.
std::uint64_t threshold_key(const Communicator& comm, std::vector<std::uint64_t> keys,
                            std::size_t count) {
  std::uint64_t threshold = 0;
  for (unsigned digit = kDigits; digit-- > 0;) {
    const auto bin_of = [&](std::uint64_t key) { return (key >> (digit * kDigitBits)) % kBins; };
    std::vector<std::size_t> histogram(kBins);
    for (const std::uint64_t key : keys) ++histogram[bin_of(key)];
    comm.sum_each(histogram);

    std::uint64_t bin = kBins - 1;
    for (; bin > 0 && histogram[bin] < count; --bin) count -= histogram[bin];
    threshold |= bin << (digit * kDigitBits);
    std::erase_if(keys, [&](std::uint64_t key) { return bin_of(key) != bin; });
  }
  return threshold;
}

}  // namespace

void split_by_score(const Communicator& comm, ConstSpan scores, std::size_t first,
                    std::size_t count, ColumnSplit& split) {
  std::uint64_t threshold = ~std::uint64_t{0};
  if (count > 0) {
    std::vector<std::uint64_t> keys;
    keys.reserve(scores.size());
    for (std::size_t j = 0; j < scores.size(); ++j) {
      if (scores[j] > 0) keys.push_back(sort_key(scores[j], first + j));
    }
    threshold = threshold_key(comm, std::move(keys), count);
  }

  split.heavy.clear();
  split.light.clear();
  for (std::size_t j = 0; j < scores.size(); ++j) {
    if (scores[j] > 0) {
      (sort_key(scores[j], first + j) >= threshold ? split.heavy : split.light).push_back(j);
    }
  }
}

}  // namespace skipm
