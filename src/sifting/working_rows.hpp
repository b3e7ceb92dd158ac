#pragma once

#include <vector>

#include "problem/criteria.hpp"

namespace skipm {

/// A subset of a problem's inequalities, and the *relaxed problem* in which the others have no
/// bounds. An optimum of that solves the whole problem if it violates none of them, since their
/// multipliers are 0. The relaxed problem keeps the shape and the scales of the whole, so points,
/// rays and checkpoints need no translation, and presolve removes the rows that are left out.
///
/// All functions but the accessors are collective.
class WorkingRows {
 public:
  /// Begins without any of the `optional` rows.
  WorkingRows(const Criteria& whole, Indices optional);

  /// The criteria of the relaxed problem. They hold until rows are added.
  [[nodiscard]] Criteria relaxed(double tolerance) const;
  /// The optional rows that are in the set.
  [[nodiscard]] std::size_t size() const { return size_; }
  /// Whether the set has grown so large that all rows would cost little more.
  [[nodiscard]] bool is_too_large() const;

  /// Adds the rows whose multiplier is not 0.
  void add_active(ConstSpan y);
  /// Adds some rows of all kinds, for an estimate of what a late round takes. Local.
  void add_sample();
  /// If x violates a row that is left out, adds those that it violates most or satisfies least, and
  /// returns true.
  bool add_violated(ConstSpan x);
  /// The same for the rows that block a direction.
  bool add_blocking(ConstSpan direction);

 private:
  void add(std::size_t i);
  bool add_worst(ConstSpan activity, bool is_direction);

  const Criteria& whole_;
  Indices left_out_;
  std::size_t size_ = 0;
  Vector lower_;
  Vector upper_;
  Vector lengths_;  ///< ‖aᵢ‖, with each variable in its scale.
};

}  // namespace skipm
