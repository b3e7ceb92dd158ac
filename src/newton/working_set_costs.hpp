#pragma once

#include "linalg/matrix/matrix_counts.hpp"

namespace skipm {

/// The sizes of a working set, and what it costs, from the counts of the whole matrix. The unit is
/// that of cost_model.hpp.
class WorkingSetCosts {
 public:
  explicit WorkingSetCosts(const MatrixCounts& whole) : whole_(whole) {}

  /// The members that a greedy selection aims at. They are more where pricing is the dearer part.
  [[nodiscard]] double greedy_size() const;
  /// The same for a sampled selection.
  [[nodiscard]] double sampled_size() const;
  /// How many of the first members are a random sample.
  [[nodiscard]] double drawn_size() const;
  /// The most columns that may be unsettled when a working set takes over from a run on all, or 0.
  [[nodiscard]] double settled_size() const;

  [[nodiscard]] double steps_per_pricing(double members) const;

  [[nodiscard]] double iteration(double members) const;
  /// The same as it counts against whole_solve().
  [[nodiscard]] double charge(double members) const;
  [[nodiscard]] double pricing() const;
  /// Of a typical number of iterations on all columns.
  [[nodiscard]] double whole_solve() const;

  /// Whether rounds on a greedy selection would cost less than that.
  [[nodiscard]] bool pays() const;

  /// Whether an iteration is mostly the forming of a dense normal matrix, which `mixed` halves.
  [[nodiscard]] bool prefers_single_precision(double members) const;

  /// Whether the columns are so short that a random sample of them is no guide.
  [[nodiscard]] bool is_sparse() const { return !whole_.dense && whole_.block_cols == 0; }

 private:
  MatrixCounts whole_;
};

}  // namespace skipm
