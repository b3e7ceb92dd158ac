#pragma once

#include <optional>

#include "parallel/context.hpp"
#include "problem/problem_view.hpp"

namespace skipm {

/// A rough optimum of a transport problem, and the columns that it uses.
struct TransportGuess {
  Indices cols;  ///< This rank's, increasing.
  Vector x;      ///< On those.
  Vector y;
};

/// Finds the entropic_start() of an LP that is a transport problem in any order, or nearly one. Its
/// rows fall into two sides, and each column has the lower bound 0 and an entry of size 1 in one
/// row of each. All entries of a row have one sign. There may be singleton columns too, and the
/// rows may be inequalities. Returns nothing for any other problem. Collective.
std::optional<TransportGuess> guess_transport(const Context& context, const ProblemView& problem);

}  // namespace skipm
