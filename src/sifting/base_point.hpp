#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "linalg/matrix/hessian.hpp"
#include "problem/problem_view.hpp"

namespace skipm {

/// The point x̄ at which the columns outside a working set are fixed. Nearly every x̄ⱼ is at a bound.
/// The restricted problem is written in the moves d = x − x̄, so it needs A x̄ and the gradient at x̄,
/// which this keeps up to date.
///
/// Where Q couples the variables, each sees the others where they were last priced.
class BasePoint {
 public:
  /// Begins with each xⱼ at its bound that is nearer to 0. If 0 lies between its bounds it
  /// begins there, provided that it has both bounds or that at most 2m columns are like it.
  /// Collective.
  BasePoint(const Communicator& comm, const ProblemView& whole);

  /// Sets x̄ⱼ, and returns by how much that changes its gradient. Local.
  double move(std::size_t j, double value);

  /// Lets the variables of a coupled Q see each other at x, and returns by how much that changes
  /// each gradient. Collective.
  Vector couple_at(ConstSpan x);
  /// A x̄. It reads only the columns that have moved since the last call. Collective.
  ConstSpan activity();

  [[nodiscard]] ConstSpan values() const { return values_; }
  [[nodiscard]] double value(std::size_t j) const { return values_[j]; }
  /// The way in which xⱼ can leave x̄ⱼ: 1 from its lower bound, −1 from its upper bound, and 0 if it
  /// is at both or at neither.
  [[nodiscard]] double direction(std::size_t j) const { return directions_[j]; }
  [[nodiscard]] double gradient(std::size_t j) const {
    return own_gradient(j) + (pull_.empty() ? 0 : pull_[j]);
  }
  /// That without the terms in other variables.
  [[nodiscard]] double own_gradient(std::size_t j) const {
    return whole_.cost[j] + (hessian_ ? square(j) * values_[j] : 0);
  }
  /// Qⱼⱼ, for a QP.
  [[nodiscard]] double square(std::size_t j) const { return hessian_->diagonal()[j]; }
  /// Q, if it has entries off its diagonal, and otherwise null.
  [[nodiscard]] const Hessian* coupled() const {
    return hessian_ && !hessian_->is_diagonal() ? &*hessian_ : nullptr;
  }
  /// This rank's part of the objective at x̄, without the products of two variables.
  [[nodiscard]] double objective() const { return objective_; }

 private:
  const Communicator& comm_;
  const ProblemView& whole_;
  std::optional<Hessian> hessian_;
  Vector pull_;  ///< Q x without its diagonal, for a coupled Q.
  Vector values_;
  std::vector<std::int8_t> directions_;
  double objective_ = 0;
  Vector activity_;  ///< A x̄ before the moves below.
  Indices moved_cols_;
  Vector moves_;
};

}  // namespace skipm
