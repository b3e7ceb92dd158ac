#pragma once

#include <algorithm>
#include <cmath>

#include "linalg/matrix/matrix_counts.hpp"
#include "parallel/cluster.hpp"
#include "parallel/function_ref.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// How large a working set should be and what its rounds cost, from the counts of the whole matrix.
/// A cost is that of the critical path, in the unit of newton/cost_model.hpp.
class SiftingCosts {
 public:
  SiftingCosts(const MatrixCounts& whole, const Cluster& cluster)
      : whole_(whole), cluster_(cluster) {}

  [[nodiscard]] const Cluster& cluster() const { return cluster_; }

  /// Whether sifting from the start would cost one rank less than a run on all columns.
  [[nodiscard]] bool is_wide_enough() const;
  /// Whether that still holds on the cluster. `typical_row` gives the median of the rows' entries,
  /// and is called only where that decides.
  [[nodiscard]] bool suits_cluster(FunctionRef<double()> typical_row) const;

  /// The size that a greedy selection aims at. A larger set saves iterations and rounds, so it
  /// grows where those cost much that does not depend on its size.
  [[nodiscard]] double greedy_size() const;
  /// The size that a sampled selection aims at.
  [[nodiscard]] double sampled_size() const;
  /// How many columns of the first working set are a random sample.
  [[nodiscard]] double drawn_size() const;
  /// A run on all columns hands over to a working set once at most this many are not yet near a
  /// bound. It is 0 if that would never pay.
  [[nodiscard]] double handover_size() const;

  /// The iterations between two pricings, for a set of this size.
  [[nodiscard]] double steps_per_pricing(double size) const;

  /// The cost of an iteration on a set of this size, and that of pricing all columns.
  [[nodiscard]] double iteration(double size) const;
  [[nodiscard]] double pricing() const;

  /// Whether an iteration is mostly the forming of a dense normal matrix, which `mixed` halves.
  [[nodiscard]] bool prefers_single_precision(double size) const;

  /// *Short* columns are those of a matrix without a dense block. A random sample of them leaves
  /// rows uncovered.
  [[nodiscard]] bool has_short_columns() const { return !whole_.has_dense_block(); }

 protected:
  MatrixCounts whole_;

 private:
  [[nodiscard]] MatrixCounts part_of_size(double size) const;
  /// The cost of a whole solve, with a greedy set of so many long columns.
  [[nodiscard]] double all_rounds(double size) const;

  Cluster cluster_;
};

/// What the rounds may cost, and how large their working set may grow, before a run on all columns
/// takes over.
class Budget : public SiftingCosts {
 public:
  /// Unless sifting `is_optional`, there is no limit but the size of the whole problem.
  Budget(const SiftingCosts& costs, bool is_optional);

  void charge_iteration(double size);
  void charge_pricing() { left_ -= pricing(); }

  /// Whether a selection may aim at this size.
  [[nodiscard]] bool allows(double size) const { return size <= largest_size_; }
  /// That size, or the largest allowed one if there is a limit.
  [[nodiscard]] double limited(double size) const {
    return std::isinf(left_) ? size : std::min(size, largest_size_);
  }
  /// Whether another round may run, on a set that was to have the size `aimed_at` and has `size`.
  [[nodiscard]] bool allows_round(double aimed_at, double size) const;

 private:
  double largest_size_;
  double left_;
};

}  // namespace skipm
