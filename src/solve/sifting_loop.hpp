#pragma once

#include <optional>

#include "ipm/residuals.hpp"
#include "solve/answer.hpp"
#include "solve/plan/iterated_problem.hpp"
#include "solve/run/runner.hpp"

// Sifting solves a wide problem on a changing working set of its columns, as in Bixby, Gregory,
// Lustig, Marsten and Shanno, "Very large-scale linear programming: a case study in combining
// interior point and simplex methods". The loop is here, and its parts are in src/sifting:
//
//     WorkingSet     moves the columns into a restricted problem
//     Pricing        finds the reduced costs of all columns
//     Selection      chooses the columns
//     Budget         says what the rounds may cost
//     RoundControl   decides when to price, and what follows from it

namespace skipm {

/// The point at which a run on all columns gives way to the sifting loop.
struct Handover {
  Solution point;  ///< Of the transformed problem.
  double gap = 0;  ///< sᵀz there.
};

/// Watches a run on all columns while its error is moderate. Returns a handover once so many have
/// settled at a bound that at most `size` are left. Only a column with two bounds can settle, so an
/// LP in x ≥ 0 never hands over. Neither does any with a size of 0. Collective.
std::optional<Handover> handover_at(const Communicator& comm, const ProblemView& transformed,
                                    const Standardized& standardized, double size,
                                    const Iterate& point, const Residuals& residuals);

/// Without an answer or a ray, a run on all columns must take over.
struct SiftingOutcome {
  std::optional<Answer> answer{};
  std::optional<Ray> ray{};  ///< A verified ray of the model, which was found without a run.
  /// The loop has given up, since too many columns cross over to their other bound. A run
  /// on all columns may still hand over later.
  bool is_too_crowded = false;
};

/// Sifts the problem that `stack` leaves. It begins at the handover, or else at the runner's start,
/// or else cold. Collective.
SiftingOutcome sift(Runner& runner, const Criteria& criteria, const TransformStack& stack,
                    const Options& options, const std::optional<Handover>& handover);

}  // namespace skipm
