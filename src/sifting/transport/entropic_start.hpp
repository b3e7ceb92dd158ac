#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "linalg/vectors.hpp"
#include "parallel/context.hpp"

// The first working set of a transport problem. Its optimum uses about m of the *arcs* between the
// m *nodes*, and greedy pricing finds those only slowly: multipliers that are slightly off violate
// many arcs that are all alike. So they are found from the plan with an entropy term,
//
//     Pₐ = exp((y_tail + y_head − cₐ) / ε),
//
// whose y follows from Sinkhorn's iteration, while ε falls until P has only a few arcs for each
// node. See Schmitzer, "Stabilized sparse scaling algorithms for entropy regularized transport
// problems". The iteration runs on a sample, which has each arc with a probability that grows with
// Pₐ and is drawn anew a few times. A draw is the only pass over all arcs.

namespace skipm {

struct Arc {
  std::uint32_t tail = 0;  ///< Among the first nodes, the sources.
  std::uint32_t head = 0;  ///< Among the others.
  double cost = 0;
  std::uint64_t id = 0;  ///< It differs from those of the rank's other arcs.
};

/// An arc passes if  cₐ − y_tail − y_head < max(reach_tail, reach_head) + spread · noise,  where
/// the noise is an exponential variate of its own.
struct ArcFilter {
  ConstSpan y;
  ConstSpan reach;
  double spread = 0;

  static constexpr std::size_t kRun = 512;

  /// The noise for a run of so many arcs. It depends on nothing but the key.
  static const float* noise(std::uint64_t key);
};

struct TransportNodes {
  Vector masses;  ///< Both sides have about the same sum, which is positive.
  std::size_t sources = 0;
  double least_cost = 0;  ///< Bounds on the costs of the arcs, which may be loose.
  double largest_cost = 0;
};

struct EntropicStart {
  std::vector<Arc> arcs;  ///< This rank's, by increasing id.
  Vector flows;           ///< P on those.
  Vector y;               ///< The same on every rank.
  double epsilon = 0;
};

/// `passing` returns this rank's arcs that pass a filter. If the context must stop, the start is a
/// rough one. Collective.
EntropicStart entropic_start(const Context& context, const TransportNodes& nodes,
                             FunctionRef<std::vector<Arc>(const ArcFilter&)> passing);

}  // namespace skipm
