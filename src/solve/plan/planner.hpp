#pragma once

#include <optional>
#include <vector>

#include "parallel/context.hpp"
#include "problem/convexity.hpp"
#include "problem/criteria.hpp"
#include "skipm/options.hpp"
#include "solve/plan/facts.hpp"
#include "transform/transform_stack.hpp"

// The planner decides which transforms a problem goes through, and whether it is then sifted.
// newton/choice.hpp chooses the linear algebra for the result. A solve and a dry run make the same
// calls.

namespace skipm {

/// A problem to be solved.
struct Task {
  const Criteria& criteria;
  const Penalty* penalty = nullptr;  ///< What makes Q convex, if it needs that.
  bool is_round = false;             ///< Whether it is one round of column generation.
};

/// How far an attempt may change the problem. Fewer changes are slower but safer.
enum class Reach {
  full,       ///< Every transform that pays.
  presolved,  ///< Presolve, and none that combine rows or columns.
  as_given    ///< Only those without which no method could start.
};

/// What the planner is to consider.
struct Pipeline {
  Reach reach = Reach::full;
  std::vector<TransformKind> transforms{};  ///< In order. Each is applied only if it pays.
  bool may_sift = false;
};

Pipeline pipeline_for(Reach reach, const Options& options);

/// What the planner has made of a problem.
struct Reformulation {
  TransformStack stack;
  bool sifts = false;  ///< Whether the transformed problem is to be solved by the sifting loop.
  /// A verified ray of the task's problem, if a transform has found that there is no optimum.
  std::optional<Ray> ray{};
};

/// Pushes the transforms that pay onto `stack`, each deciding on the result of the one before. It
/// ends early at a ray or a limit. Collective.
Reformulation reformulate(Context& context, const Task& task, const Pipeline& pipeline,
                          const Options& options, TransformStack stack);

/// The inequalities that a working set of rows may leave out, or none if that does not promise a
/// gain. Collective.
Indices optional_rows(const Communicator& comm, const ProblemView& problem, const Options& options);

/// Puts such a set first among the transforms of a plan, unless it is there. Collective.
void list_working_rows(const Criteria& relaxed, Plan& plan);

/// The planner's decisions that follow from the facts alone.
struct Estimate {
  bool dualizes = false;
  bool sifts = false;
  Facts facts;  ///< Of the problem after the dual, if any.
};

/// Decides as reformulate() does, for a problem that is not loaded. Local.
Estimate estimate_reformulation(const Facts& facts, const Options& options, const Cluster& cluster);

/// Whether the options leave the solver free to use a working set.
bool allows_working_set(const Options& options);

}  // namespace skipm
