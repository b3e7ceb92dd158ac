#include "transform/repair/convexified.hpp"

namespace skipm {

Convexified::Convexified(const Communicator& comm, const ProblemView& given, const Penalty& penalty)
    : comm_(comm),
      given_(given),
      penalty_(penalty),
      pull_(given.rows()),
      cost_(given.cost.begin(), given.cost.end()),
      offset_(given.offset) {
  for (std::size_t i = 0; i < pull_.size(); ++i) {
    if (penalty.weights[i] == 0) continue;
    pull_[i] = penalty.weights[i] * given.row_lower[i];
    offset_ += pull_[i] * given.row_lower[i] / 2;
  }
  for (std::size_t j = 0; j < cost_.size(); ++j) cost_[j] -= dot_column(given.matrix, j, pull_);
}

ProblemView Convexified::problem() const {
  ProblemView view = given_;
  view.cost = cost_;
  view.hessian = &penalty_.hessian;
  view.offset = offset_;
  return view;
}

/// The penalty's slope Aᵀ W (A x − b) goes to the multipliers.
Solution Convexified::postsolve(Solution point) const {
  const Vector activity = activity_of(comm_, given_.matrix, point.x);
  for (std::size_t i = 0; i < activity.size(); ++i) {
    point.y[i] -= penalty_.weights[i] * activity[i] - pull_[i];
  }
  return point;
}

}  // namespace skipm
