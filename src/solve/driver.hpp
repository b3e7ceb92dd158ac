#pragma once

#include <optional>

#include "ipm/outer_method.hpp"
#include "ipm/termination.hpp"
#include "matrix/problem_view.hpp"
#include "newton/choice.hpp"
#include "parallel/context.hpp"
#include "presolve/presolved.hpp"
#include "skipm/solve.hpp"
#include "solve/standardized.hpp"

namespace skipm {

/// Tries one way after another until a problem has a verified answer or a limit is reached:
///
///   0. sifting, on a very wide sparse problem;
///   1. presolve, which may find a contradiction;
///   2. Mehrotra's method;
///   3. the homogeneous method, if that stalls or diverges;
///   4. both again without presolve, if neither has given an answer that holds for the original;
///   5. all that on the problem without its costs, for a feasible point or a Farkas ray, and then
///      on the problem without its right-hand sides, for an improving ray.
///
/// Options that name a method or turn presolve off leave out the other ways. The iterations of all
/// of them count together.
class Driver {
 public:
  Driver(Context& context, const Options& options, const Observer& observer)
      : context_(context), comm_(context.comm()), options_(options), observer_(observer) {}

  /// Collective.
  Result solve(const ProblemView& problem) &&;

 private:
  struct Answer {
    Status status = Status::numerical_failure;
    Solution solution;
    Quality quality;
  };

  Answer seek(const ProblemView& problem);
  std::optional<Answer> sift(const ProblemView& problem);
  [[nodiscard]] bool should_sift(const ProblemView& problem) const;
  Answer try_methods(const Presolved& presolved);
  Answer try_method(Method method, const Presolved& presolved, const Standardized& standardized,
                    const ChosenSolver& newton);
  Status iterate(OuterMethod& method, const StandardForm& form, const ChosenSolver& newton,
                 Termination& termination);
  Answer settle(const ProblemView& problem, Answer open);
  Answer seek_feasible_point(const ProblemView& problem);
  Answer seek_improving_ray(const ProblemView& problem);
  [[nodiscard]] Answer without_iterating(const ProblemView& problem, Status status) const;
  void record(const Iteration& iteration);

  static bool is_final(Status status);
  static Answer combined(Answer earlier, Answer later);

  Context& context_;
  const Communicator& comm_;
  const Options& options_;
  const Observer& observer_;
  Result result_;
};

}  // namespace skipm
