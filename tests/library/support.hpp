#pragma once

#include <gmock/gmock.h>
#include <petscsys.h>

#include <cstdint>
#include <string>
#include <vector>

#include "skipm/solve.hpp"
#include "support/errors.hpp"

// These tests see skipm as a host program does: through include/skipm and the shared library, in a
// process that has started MPI and nothing else.

namespace skipm::test {

std::size_t rank_in(MPI_Comm comm);
std::size_t size_of(MPI_Comm comm);

/// This rank's columns of a dense LP, A x = b and x ≥ 0, with its only optimum.
struct Known {
  Problem problem;
  std::vector<double> x;
  double objective = 0;
};

/// The same problem on any number of ranks.
Known known_lp(MPI_Comm comm, std::size_t rows, std::size_t cols, std::uint64_t seed);

/// Minimises ½ xᵀQx subject to Σ x = 1 and x ≥ 0. Q has `couplings` random pairs of entries for
/// each column, which decides how much its factor fills in.
Problem coupled_qp(MPI_Comm comm, std::size_t cols, std::size_t couplings);

void expect_solved(const Known& known, const Result& result);

/// A host's own PETSc, with its signal handlers.
class HostsPetsc {
 public:
  explicit HostsPetsc(const char* options = "");
  ~HostsPetsc() { PetscFinalize(); }
  HostsPetsc(const HostsPetsc&) = delete;
  HostsPetsc& operator=(const HostsPetsc&) = delete;
};

}  // namespace skipm::test
