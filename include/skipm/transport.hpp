#pragma once

#include <mpi.h>

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "skipm/export.hpp"
#include "skipm/names.hpp"
#include "skipm/solve.hpp"

// Optimal transport: the plan P ≥ 0 of the least cost Σ Pᵢⱼ cᵢⱼ whose row i adds up to the mass of
// source i, and whose column j adds up to that of target j. Nothing is stored for each pair.

namespace skipm {

/// The cost of a unit of mass between two points, under SciPy's names.
enum class Metric { sqeuclidean, euclidean, cityblock, chebyshev, cosine };

constexpr auto names(Metric /*tag*/) {
  return std::to_array<Named<Metric>>({{"sqeuclidean", Metric::sqeuclidean},
                                       {"euclidean", Metric::euclidean},
                                       {"cityblock", Metric::cityblock},
                                       {"chebyshev", Metric::chebyshev},
                                       {"cosine", Metric::cosine}});
}

/// The masses on both sides. Their sums must agree to six digits, and the targets' are then scaled
/// to the sources' sum.
struct Masses {
  std::span<const double> sources;
  std::span<const double> targets;
};

/// The coordinates of one point after another.
struct PointClouds {
  std::size_t dimension = 0;
  std::span<const double> sources;
  std::span<const double> targets;
  Metric metric = Metric::sqeuclidean;
};

struct Shipment {
  std::size_t source = 0;
  std::size_t target = 0;
  double mass = 0;
};

/// The same on every rank. The objective is the cost of the plan. y has the *potentials* uᵢ of the
/// sources and then vⱼ of the targets, with uᵢ + vⱼ ≤ cᵢⱼ. x and z are empty.
struct TransportResult : Result {
  /// The nonzeros of P, by source and then by target. If `crossover` is `polished`, they are fewer
  /// than the points.
  std::vector<Shipment> shipments{};
};

/// Every rank passes all data, and the ranks share the work. Crossover is on unless it is `off`.
/// Throws InputError. Collective.
SKIPM_EXPORT TransportResult solve_transport(MPI_Comm comm, const PointClouds& points,
                                             const Masses& masses, const Options& options = {},
                                             const Observer& observer = {});

/// The same for given costs, with cᵢⱼ in costs[i * targets + j].
SKIPM_EXPORT TransportResult solve_transport(MPI_Comm comm, std::span<const double> costs,
                                             const Masses& masses, const Options& options = {},
                                             const Observer& observer = {});

}  // namespace skipm
