#pragma once

// Why a problem has the answer that it has: the constraints that conflict, and the ranges of the
// data over which an optimal basis holds. The problem is spread over the ranks as in solve().

#include <mpi.h>

#include <cstddef>
#include <vector>

#include "skipm/solve.hpp"

namespace skipm {

/// Rows and bounds that no point satisfies together.
struct Conflict {
  /// One bound of a row or a variable. One whose own bounds cross is listed with both.
  struct Member {
    std::size_t index = 0;
    bool is_upper = false;
  };
  std::vector<Member> rows{};  ///< The same on every rank.
  std::vector<Member> cols{};  ///< This rank's, by local index.
  /// Whether the rest is feasible without any one of them. If not, the search was stopped or has
  /// failed, and the conflict may have members that play no part.
  bool is_irreducible = false;
};

/// Finds an irreducible infeasible subsystem, starting from the Farkas ray of `infeasible`, which
/// is a result of this problem. Throws InputError if that has another status. Collective.
SKIPM_EXPORT Conflict find_conflict(MPI_Comm comm, const Problem& problem, const Result& infeasible,
                                    const Options& options = {}, const Observer& observer = {});

/// A basis stays optimal while one datum moves from `lower` to `upper`, and the others stay.
struct Sensitivity {
  double value = 0;  ///< The datum now.
  double lower = 0;
  double upper = 0;
};

struct Ranging {
  std::vector<Sensitivity> costs{};  ///< This rank's.
  /// Of each row's right-hand side: the bound that holds it or is nearer to its value, and both
  /// bounds of an equation. A row without bounds has its own value here. The same on every rank.
  std::vector<Sensitivity> rows{};
};

/// Throws InputError unless the problem is an LP and the basis is one of it. The ranges mean
/// nothing unless that is optimal. Collective.
SKIPM_EXPORT Ranging find_ranges(MPI_Comm comm, const Problem& problem, const Basis& basis);

}  // namespace skipm
