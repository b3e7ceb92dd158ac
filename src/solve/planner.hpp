#pragma once

#include <optional>
#include <vector>

#include "linalg/matrix/matrix_counts.hpp"
#include "parallel/context.hpp"
#include "problem/convexity.hpp"
#include "problem/criteria.hpp"
#include "skipm/options.hpp"
#include "transform/standardize/scaling.hpp"
#include "transform/transform_stack.hpp"

namespace skipm {

/// A problem to be solved.
struct Task {
  const Criteria& criteria;
  const Penalty* penalty = nullptr;  ///< What makes Q convex, if it needs that.
};

/// How much an attempt may change the problem. Each is tried if the one before gave no answer.
enum class Attempt {
  full,       ///< Every transform that pays.
  presolved,  ///< Only those that leave things out.
  as_given    ///< Only those without which no method could start.
};

/// The transforms to consider, in order.
struct Pipeline {
  Attempt attempt = Attempt::full;
  std::vector<TransformKind> transforms{};
  /// They are those of a checkpoint, so it is not asked whether they pay, and nothing cuts them
  /// short.
  bool is_replay = false;
};

inline Outliers outliers_for(Attempt attempt) {
  return attempt == Attempt::as_given ? Outliers::keep : Outliers::set_aside;
}

Pipeline pipeline_for(Attempt attempt, const Options& options);

/// Pushes the transforms that apply, each deciding on the problem that the one before has left.
/// Stops with a ray of the task's problem, if one of them finds a proof, and early at a limit.
/// Collective.
std::optional<Ray> apply_pipeline(Context& context, const Task& task, const Pipeline& pipeline,
                                  const Options& options, TransformStack& stack);

/// The transforms of a stack, with the sizes that they leave. Collective.
std::vector<Plan::Transform> describe(const Communicator& comm, const TransformStack& stack);

/// Whether the options leave the solver free to use a working set.
bool allows_working_set(const Options& options);

/// Whether they do, and it would pay from the start.
bool working_set_pays(const MatrixCounts& counts, const Options& options);

}  // namespace skipm
