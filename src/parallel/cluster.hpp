#pragma once

#include <bit>
#include <cstddef>
#include <optional>

#include "parallel/communicator.hpp"

namespace skipm {

/// The ranks and the network that a plan is made for. A dry run may assume more ranks than it has.
struct Cluster {
  static constexpr double kUsualLatency = 2e-6;

  std::size_t ranks = 1;
  double latency = kUsualLatency;  ///< Of one message, in seconds.
  double bandwidth = 1e9;          ///< Of one rank, in bytes per second.

  /// The messages in a row that a collective takes: ⌈log₂ ranks⌉.
  [[nodiscard]] double hops() const { return static_cast<double>(std::bit_width(ranks - 1)); }

  /// The time of so many collectives, in which each rank sends or receives `bytes` in all.
  [[nodiscard]] double seconds(double collectives, double bytes) const {
    const double foreign = 1 - 1 / static_cast<double>(ranks);
    return collectives * hops() * latency + foreign * bytes / bandwidth;
  }
};

/// Times a few collectives, to notice a network that is over a hundred times as slow as a usual
/// one. Returns its latency, rounded to a power of two so that plans repeat, or else nothing.
/// Collective.
std::optional<double> slow_latency(const Communicator& comm);

}  // namespace skipm
