#pragma once

#include <cstddef>
#include <memory>

#include "linalg/vectors.hpp"
#include "parallel/partition.hpp"
#include "skipm/transport.hpp"

namespace skipm {

/// The costs cᵢⱼ between all sources and all targets. Threads may ask at once.
class PairCosts {
 public:
  virtual ~PairCosts() = default;

  [[nodiscard]] virtual double cost(std::size_t source, std::size_t target) const = 0;

  /// A block of costs, in which those of a source are adjacent.
  struct Block {
    const double* values;
    std::size_t stride;
  };

  /// The block may lie in `workspace`, which has room for it. Its rounding may differ from
  /// cost()'s.
  [[nodiscard]] virtual Block block(const Share& sources, const Share& targets,
                                    Span workspace) const = 0;

  /// Bounds on the costs, which may be loose.
  double least = 0;
  double largest = 0;
};

/// These throw InputError for numbers that are not finite. The given costs must outlive the result.
std::unique_ptr<PairCosts> costs_between(const PointClouds& points);
std::unique_ptr<PairCosts> given_costs(ConstSpan costs, std::size_t targets);

}  // namespace skipm
