#pragma once

#include "parallel/communicator.hpp"
#include "problem/problem_view.hpp"

namespace skipm {

// The objective cᵀx + ½ xᵀQx: its gradient, and what is left of it and of A x once some variables
// are fixed.

/// c + Q x, on this rank's columns. Collective.
Vector gradient_at(const Communicator& comm, const ProblemView& problem, ConstSpan x);

/// Whether Q is diagonal, or missing. Collective.
bool is_separable(const Communicator& comm, const ProblemView& problem);

/// The objective once some variables are fixed: costᵀx + ½ xᵀQx + constant, over the others.
struct FixedCosts {
  Vector cost;
  double constant = 0;
};

/// The objective that is left when each variable with lower = upper is fixed at that value.
/// Collective.
FixedCosts costs_beside_fixed(const Communicator& comm, const ProblemView& problem, ConstSpan lower,
                              ConstSpan upper);

/// The fixed variables' part of A x. Collective.
Vector fixed_activity(const Communicator& comm, const ProblemView& problem);

/// Q on the columns `kept` of each rank, or nothing if no entry is left. Collective.
std::optional<SparseColumns> hessian_on(const Communicator& comm, const ProblemView& problem,
                                        IndexSpan kept);

/// Qⱼⱼ if that is the only entry of Q in this rank's column j, and otherwise 0. `first` is the
/// global index of this rank's first column. Local.
inline double sole_square(const ProblemView& problem, std::size_t first, std::size_t j) {
  if (problem.hessian == nullptr) return 0;
  const SparseColumns& q = *problem.hessian;
  const std::size_t p = q.starts[j];
  return q.starts[j + 1] == p + 1 && q.indices[p] == first + j ? q.values[p] : 0;
}

}  // namespace skipm
