#pragma once

#include <optional>

#include "solve/answer.hpp"
#include "solve/runner.hpp"

namespace skipm {

/// An iterate on all columns from which a working set takes over.
struct Handover {
  Solution point;  ///< Of the problem that the working set is given.
  double gap = 0;  ///< The sum of its complementarity products, in the user's units.
};

/// How the rounds have ended.
struct RoundsOutcome {
  std::optional<Answer> answer{};  ///< None if the whole problem must take over.
  std::optional<Ray> ray{};        ///< Instead: a proof that was found without a run.
  /// They have hardly begun, since too many columns are at each bound. Those may yet settle.
  bool is_too_crowded = false;
};

/// The linear algebra for a round on this many members.
NewtonSettings settings_for_round(const Options& options, const MatrixCounts& whole,
                                  double members);

/// Solves a stack that ends in a WorkingSet. Every few iterations all columns are priced, members
/// join and leave, and the next round goes on from where the last one was. Collective.
RoundsOutcome solve_in_rounds(Context& context, Runner& runner, const Criteria& criteria,
                              const TransformStack& stack, const Options& options,
                              const std::optional<Handover>& handover = std::nullopt);

}  // namespace skipm
