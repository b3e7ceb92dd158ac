#pragma once

#include <optional>
#include <string>
#include <vector>

#include "parallel/communicator.hpp"
#include "problem/convexity.hpp"
#include "problem/criteria.hpp"

namespace skipm {

/// A problem that has passed all checks, in the form that it is meant to have: a bound of 1e20 or
/// more is infinite, and Q is symmetric. Every answer is judged on this.
class ValidatedProblem {
 public:
  /// Throws InputError for an invalid or non-convex problem, whose data must outlive this. With a
  /// `tolerance` it also finds the termination criteria, in the pass that checks A. Collective.
  ValidatedProblem(
      const Communicator& comm, const ProblemView& problem,
      std::optional<double> tolerance = std::nullopt,
      FunctionRef<bool()> must_stop = [] { return false; });
  ValidatedProblem(const ValidatedProblem&) = delete;
  ValidatedProblem& operator=(const ValidatedProblem&) = delete;

  [[nodiscard]] const ProblemView& problem() const { return view_; }
  [[nodiscard]] const Criteria& criteria() const { return criteria_.value(); }
  /// Null unless Q is convex only on the equations.
  [[nodiscard]] const Penalty* penalty() const { return penalty_ ? &*penalty_ : nullptr; }
  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  ProblemView view_;
  std::vector<Vector> bounds_;  ///< Copies of the bounds in which some had to be made infinite.
  std::optional<SparseColumns> symmetric_;
  std::optional<Criteria> criteria_;
  std::optional<Penalty> penalty_;
};

}  // namespace skipm
