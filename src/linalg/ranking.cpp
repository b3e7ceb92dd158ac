#include "linalg/ranking.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace skipm {
namespace {

constexpr unsigned kDigitBits = 11;
constexpr unsigned kDigits = 4;
constexpr unsigned kScoreBits = 21;  // The sign, the exponent and nine bits of the mantissa.
constexpr unsigned kTieBits = kDigits * kDigitBits - kScoreBits;
constexpr std::uint64_t kBins = std::uint64_t{1} << kDigitBits;
constexpr double kTiedWithin = 0x1p-8;

/// Up to this many keys travel whole, in one message.
constexpr std::size_t kMostMergedKeys = 16'384;

/// Both decrease. `own` becomes the largest of them.
void keep_largest(std::span<const std::uint64_t> other, std::span<std::uint64_t> own) {
  std::vector<std::uint64_t> both(2 * own.size());
  std::ranges::merge(other, own, both.begin(), std::greater());
  std::copy_n(both.begin(), own.size(), own.begin());
}

std::uint64_t threshold_by_merging(const Communicator& comm, std::vector<std::uint64_t> keys,
                                   std::size_t count) {
  keys.resize(std::max(keys.size(), count));
  std::ranges::nth_element(keys, keys.begin() + static_cast<std::ptrdiff_t>(count - 1),
                           std::greater());
  keys.resize(count);
  if (comm.size() > 1) std::ranges::sort(keys, std::greater());
  comm.merge<std::uint64_t, keep_largest>(keys);
  return keys.back();
}

}  // namespace

/// An odd multiplier near 2²³/φ permutes the indices and spreads any run of them evenly.
std::uint64_t rank_key(double score, std::size_t global_index) {
  constexpr std::uint64_t kGoldenMultiplier = 5184445;
  return ordered_bits(score) >> (64 - kScoreBits) << kTieBits |
         global_index * kGoldenMultiplier % (std::uint64_t{1} << kTieBits);
}

/// For a large count it is a radix selection, with four histograms.
std::uint64_t threshold_key(const Communicator& comm, std::vector<std::uint64_t> keys,
                            std::size_t count) {
  if (count > 0 && count <= kMostMergedKeys)
    return threshold_by_merging(comm, std::move(keys), count);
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

void LowestScores::keep(std::size_t j, double score) {
  const std::uint64_t key = rank_key(-score, first_ + j);
  if (key < least_key_ || count_ == 0) return;
  entries_.push_back({key, j, score});
  if (entries_.size() < 2 * count_) return;
  const auto last = entries_.begin() + static_cast<std::ptrdiff_t>(count_ - 1);
  std::ranges::nth_element(entries_, last, std::greater(), &Entry::key);
  least_key_ = last->key;
  cutoff_ = last->score + kTiedWithin * std::abs(last->score);
  entries_.resize(count_);
}

Indices LowestScores::over_ranks(const Communicator& comm) const {
  std::vector<std::uint64_t> keys(entries_.size());
  std::ranges::transform(entries_, keys.begin(), &Entry::key);
  const std::uint64_t threshold = threshold_key(comm, std::move(keys), count_);
  Indices cols;
  for (const Entry& entry : entries_) {
    if (entry.key >= threshold) cols.push_back(entry.col);
  }
  std::ranges::sort(cols);
  return cols;
}

}  // namespace skipm
