#pragma once

#include "parallel/context.hpp"
#include "problem/problem_view.hpp"
#include "skipm/solve.hpp"
#include "solve/answer.hpp"
#include "solve/runner.hpp"
#include "transform/dualize/dualized.hpp"
#include "transform/presolve/presolved.hpp"

namespace skipm {

/// Tries one way after another until a problem has a verified answer or a limit is reached:
///
///   1. the dual of a tall LP, or sifting on a very wide sparse one;
///   2. presolve, which may find a contradiction, and Mehrotra's method;
///   3. if that stalls or diverges, a direct solve in place of MINRES, and the homogeneous method;
///   4. both again without presolve, if neither has given an answer that holds for the original;
///   5. all that on the problem without its costs, for a feasible point or a Farkas ray, and then
///      on the problem without its right-hand sides, for an improving ray.
///
/// A given start is tried before all that, without presolve. Options that name a method or turn
/// presolve off leave out the other ways, and a checkpoint leaves out those before its own.
class Driver {
 public:
  Driver(Context& context, const Options& options, Runner& runner)
      : context_(context), comm_(context.comm()), options_(options), runner_(runner) {}

  /// Collective.
  Answer solve(const ProblemView& problem);

 private:
  Answer seek(const ProblemView& problem);
  [[nodiscard]] Reduction first_reduction(const ProblemView& problem) const;
  Answer try_reductions(const ProblemView& problem);
  Presolved presolve(const ProblemView& problem);
  Answer try_presolved(const ProblemView& problem);
  Answer try_dual(const ProblemView& problem);
  Answer try_methods(const Presolved& presolved, const Dualized* dualized = nullptr);
  Answer try_method(Method method, const Presolved& presolved, const Dualized* dualized,
                    const Standardized& standardized, const ChosenSolver& newton);
  Answer settle(const ProblemView& problem, Answer open);
  Answer seek_feasible_point(const ProblemView& problem);
  Answer seek_improving_ray(const ProblemView& problem);
  [[nodiscard]] Answer without_iterating(const ProblemView& problem, Status status) const;
  [[nodiscard]] Answer recall(const ProblemView& problem, const Snapshot& findings) const;

  Context& context_;
  const Communicator& comm_;
  Options options_;
  Runner& runner_;
};

/// Whether the options and the shape of a problem call for its dual. Collective.
bool wants_dual(const Communicator& comm, const ProblemView& problem, const Options& options);

/// Whether the options leave the solver free to sift.
bool allows_sifting(const Options& options);

}  // namespace skipm
