#pragma once

#include "parallel/context.hpp"
#include "transform/transform.hpp"

namespace skipm {

// Presolve: removes the rows, columns and bounds that the optimum does not need, and recovers x, y
// and z in postsolve.

/// Applies the reductions of find_reductions(), or returns a ray that they reveal. A large dense
/// matrix gets at most those of plain_reductions(). Columns stay on their ranks. Collective.
Proposal presolve(Context& context, const ProblemView& problem);

/// The Farkas ray of a row that no x within the column bounds can meet, if there is one. It takes
/// one pass over A. Collective.
std::optional<Ray> ray_of_violated_row(const Communicator& comm, const ProblemView& problem);

}  // namespace skipm
