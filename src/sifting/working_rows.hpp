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
  WorkingRows(const Criteria& whole, IndexSpan optional);

  /// The criteria of the relaxed problem. They hold until the set changes.
  [[nodiscard]] Criteria relaxed(double tolerance) const;
  /// The optional rows that are in the set.
  [[nodiscard]] std::size_t size() const { return members_.size(); }
  /// Whether the set has grown so large that all rows would cost little more.
  [[nodiscard]] bool is_too_large() const;

  /// Adds the rows whose multiplier is not 0.
  void add_active(ConstSpan y);
  /// Adds some rows of all kinds, for an estimate of what a late round takes. Local.
  void add_sample();
  /// If an optimum of the relaxed problem violates a row that is left out, adds those that it
  /// violates most or satisfies least, drops some that it is far from, and returns true.
  bool add_violated(const Solution& point);
  /// Adds the rows that block a direction most, and returns whether there are any.
  bool add_blocking(ConstSpan direction);

 private:
  void add(std::size_t i);
  [[nodiscard]] Vector distances(ConstSpan x, bool is_direction) const;
  bool add_worst(ConstSpan slacks);
  void drop_farthest(const Solution& point, ConstSpan slacks);
  void drop(std::size_t i);

  const Criteria& whole_;
  Indices left_out_;
  Indices members_;
  std::vector<char> has_left_;  ///< A row is dropped only once, so that the rounds end.
  Vector lower_;
  Vector upper_;
  Vector lengths_;  ///< ‖aᵢ‖, with each variable in its scale.
};

}  // namespace skipm
