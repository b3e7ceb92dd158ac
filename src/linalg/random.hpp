#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>

namespace skipm {

// Counter-based random numbers and hashes, for sketches, samples and generated problems.

/// What random numbers are for. Streams with different purposes are independent.
enum class Purpose : std::uint64_t { sketch, lanczos, column, column_data, rows, sketch_rows };

/// A one-to-one map of 64 bits that looks random: the finaliser of SplitMix64.
inline std::uint64_t scrambled(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30U)) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ (bits >> 27U)) * 0x94D049BB133111EB;
  return bits ^ (bits >> 31U);
}

/// A number in [1, 2) that looks random, for each index and each small `draw`.
inline double scrambled_weight(std::size_t index, std::uint64_t draw) {
  return 1 + static_cast<double>(scrambled(index + ((draw + 1) << 56U)) >> 12U) * 0x1p-52;
}

using TwoWords = std::array<std::uint64_t, 2>;

/// The high and the low word of a product.
inline TwoWords wide_product(std::uint64_t a, std::uint64_t b) {
  const __uint128_t product = static_cast<__uint128_t>(a) * b;
  return {static_cast<std::uint64_t>(product >> 64U), static_cast<std::uint64_t>(product)};
}

/// Philox2x64-10, of Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3".
/// It is written out here because few clusters have the authors' library.
inline TwoWords philox(TwoWords counter, std::uint64_t key) {
  constexpr std::uint64_t kMultiplier = 0xD2B74407B1CE6E93;
  constexpr std::uint64_t kKeyStep = 0x9E3779B97F4A7C15;
  for (int round = 0; round < 10; ++round, key += kKeyStep) {
    const TwoWords product = wide_product(kMultiplier, counter[0]);
    counter = {product[0] ^ key ^ counter[1], product[1]};
  }
  return counter;
}

/// Random numbers that are a function of (seed, purpose, draw, item) alone. Any rank can produce
/// the numbers of any item, so nothing depends on the number of ranks.
class RandomStream {
 public:
  /// `draw` must be below 2²⁴, and a stream is good for 2³³ numbers.
  RandomStream(std::uint64_t seed, Purpose purpose, std::uint64_t item, std::uint64_t draw = 0)
      : key_(seed), counter_{item, static_cast<std::uint64_t>(purpose) << 56U | draw << 32U} {}

  std::uint64_t bits() {
    have_spare_bits_ = !have_spare_bits_;
    if (!have_spare_bits_) return block_[1];
    block_ = philox(counter_, key_);
    ++counter_[1];
    return block_[0];
  }

  /// Uniform on 0, …, bound − 1, with a bias of at most bound / 2⁶⁴.
  std::size_t below(std::size_t bound) { return wide_product(bits(), bound)[0]; }

  double sign() { return (bits() & 1U) != 0 ? 1.0 : -1.0; }

  /// Uniform on the open interval (0, 1).
  double uniform() { return (static_cast<double>(bits() >> 12U) + 0.5) * 0x1p-52; }

  /// Standard normal, by Marsaglia's polar method.
  double normal() {
    have_spare_normal_ = !have_spare_normal_;
    if (!have_spare_normal_) return spare_normal_;
    for (;;) {
      const double u = 2 * uniform() - 1;
      const double v = 2 * uniform() - 1;
      const double radius = u * u + v * v;
      if (radius >= 1) continue;
      const double scale = std::sqrt(-2 * std::log(radius) / radius);
      spare_normal_ = v * scale;
      return u * scale;
    }
  }

  /// Fills `chosen` with distinct numbers below `bound`, every subset being equally likely
  /// (Floyd's algorithm). It takes time quadratic in their count.
  void choose(std::size_t bound, std::span<std::size_t> chosen) {
    for (std::size_t k = 0; k < chosen.size(); ++k) {
      const std::size_t last = bound - chosen.size() + k;
      const std::size_t candidate = below(last + 1);
      const auto earlier = chosen.first(k);
      const bool taken = std::find(earlier.begin(), earlier.end(), candidate) != earlier.end();
      chosen[k] = taken ? last : candidate;
    }
  }

 private:
  std::uint64_t key_;
  TwoWords counter_;
  TwoWords block_{};
  double spare_normal_ = 0;
  bool have_spare_bits_ = false;
  bool have_spare_normal_ = false;
};

}  // namespace skipm
