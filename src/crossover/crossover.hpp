#pragma once

#include <functional>
#include <optional>

#include "crossover/basis_search.hpp"
#include "parallel/context.hpp"

namespace skipm {

// The ways to an optimal basis of an LP. They work on the problem as it was given, so nothing has
// to go back through a transform. The root pivots on a few columns for each row, and holds only the
// basis. The ranks share all pricing. All functions are collective.

/// Returns an interior optimum of an LP, if it finds one.
using InteriorSolver = std::function<std::optional<Solution>(const Criteria&)>;

/// Finds a vertex from an optimal interior point. If its face has many more dimensions than there
/// are rows, `solver` first finds the optimum of random costs on it, as in Ge, Wang, Xiong and Ye,
/// "From an interior point to a corner point: smart crossover".
VertexSearch cross_over(Context& context, const Criteria& criteria, Solution interior,
                        const InteriorSolver& solver);

/// About the most memory that cross_over() takes on the first rank, besides the model.
/// Local.
double crossover_bytes(const MatrixCounts& counts, const Cluster& cluster);

/// The solution of a basis. Nothing if it is singular or has the wrong size. A variable whose
/// status names a missing bound is at the other.
std::optional<Solution> basic_solution(const Criteria& criteria, const Basis& basis);

}  // namespace skipm
