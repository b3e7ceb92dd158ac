#pragma once

#include "parallel/communicator.hpp"
#include "problem/problem_view.hpp"

namespace skipm {

/// This rank's columns of a matrix F with F Fᵀ = Q, or −Q when maximising, on the variables that
/// are not fixed. F has a row for each variable of every rank. A square by itself gives a column
/// with one entry. The coupled variables are factored together, densely and on one rank, so they
/// must be few. Throws InputError if they cannot fit in memory. Collective.
SparseColumns hessian_root(const Communicator& comm, const ProblemView& problem);

}  // namespace skipm
