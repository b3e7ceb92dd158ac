#pragma once

#include <optional>
#include <string>
#include <vector>

#include "parallel/communicator.hpp"
#include "problem/convexity.hpp"
#include "problem/problem_view.hpp"

namespace skipm {

/// A valid problem, as it is meant: a bound of 1e20 or more is missing, and Q is symmetric. Every
/// answer is judged on this.
class Admitted {
 public:
  /// Throws InputError for an invalid or non-convex problem, which must outlive this. Collective.
  Admitted(
      const Communicator& comm, const Problem& problem, bool matrix_is_checked = false,
      FunctionRef<bool()> must_stop = [] { return false; });
  Admitted(const Admitted&) = delete;
  Admitted& operator=(const Admitted&) = delete;

  [[nodiscard]] const ProblemView& problem() const { return view_; }
  /// Null unless Q is convex only on the equations.
  [[nodiscard]] const Penalty* penalty() const { return penalty_ ? &*penalty_ : nullptr; }
  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  ProblemView view_;
  std::vector<Vector> bounds_;
  std::optional<SparseColumns> symmetric_;
  std::optional<Penalty> penalty_;
};

}  // namespace skipm
