#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "linalg/matrix/assembly.hpp"
#include "parallel/context.hpp"
#include "parallel/route.hpp"
#include "problem/certificates.hpp"
#include "sifting/base_point.hpp"
#include "sifting/budget.hpp"
#include "sifting/pricing.hpp"

namespace skipm {

/// This rank's columns of a working set.
struct Subset {
  Indices cols;    ///< Increasing.
  Vector weights;  ///< How many columns each stands for. That is more than 1 for a sampled one.
};

/// A subset of the columns of a wide problem, and the *restricted problem* on them. All other
/// columns are fixed at the base point x̄. An optimum of the restricted problem solves the whole one
/// if no fixed column has a reduced cost of the wrong sign.
///
/// This class moves the columns: it builds the restricted problem, with its columns dealt out
/// evenly over the ranks, and maps points between it and the whole. A Selection chooses them.
///
/// The restricted variables are the moves d = x − x̄. A column of weight w has the bounds
/// w (lower − x̄) ≤ d ≤ w (upper − x̄). *Artificial columns* with a high cost can keep the restricted
/// problem feasible: there is one for each row that x̄ violates.
///
/// All functions but the accessors are collective.
class WorkingSet {
 public:
  /// Begins with first_selection(), and with artificial columns if A has no dense block. For a
  /// transport problem that has the columns of guess_transport(), whose guess is the priced point.
  WorkingSet(const Context& context, const ProblemView& whole);
  WorkingSet(const WorkingSet&) = delete;
  WorkingSet& operator=(const WorkingSet&) = delete;

  /// The restricted problem. It holds until the next restrict_to().
  [[nodiscard]] ProblemView problem() const { return {restricted_, analysis_}; }

  /// Builds the restricted problem on these columns.
  void restrict_to(Subset subset);
  /// Sets x̄ⱼ, from the next restrict_to() on. Local.
  void move_base(std::size_t j, double value) {
    pricing_->add_to_gradient(j, base_.move(j, value));
  }

  /// Takes a point or a ray of the restricted problem to the whole one. For a point, it prices all
  /// columns to find their multipliers z.
  [[nodiscard]] Solution postsolve(Solution point) const;
  [[nodiscard]] Ray postsolve_ray(Ray ray) const;

  /// Prices the columns at a point of the restricted problem, which becomes the *priced point*.
  void price(const Solution& point);
  /// Prices them at the x and y of a point of the whole problem. Where xⱼ has two bounds, x̄ⱼ moves
  /// to the nearer one.
  void price_whole(const Solution& point);
  /// The priced point in the terms of the present restricted problem, if there is one yet.
  [[nodiscard]] std::optional<Solution> priced_point() const;
  /// The columns that may differ from x̄ at the priced point, and their x there.
  [[nodiscard]] IndexSpan moved_cols() const { return moved_cols_; }
  [[nodiscard]] ConstSpan moved_values() const { return moved_values_; }

  /// Adds artificial columns or makes them dearer, from the next restrict_to() on. After a few
  /// raises it takes them out for good, so that a Farkas ray can emerge. From then on it returns
  /// false.
  bool raise_penalty();
  [[nodiscard]] bool has_artificials() const {
    return penalty_raises_ >= 0 && penalty_raises_ <= kMostRaises;
  }
  /// What they add to the objective at a point of the restricted problem.
  [[nodiscard]] double artificial_cost(const Solution& point) const;

  /// The number of columns whose x̄ⱼ has crossed over to the bound that is further from 0.
  [[nodiscard]] double count_crossed() const;
  /// Σ |dⱼ| / (upper − lower) at a point of the restricted problem. For a weighted sample, that
  /// estimates how many columns of the whole would cross over.
  [[nodiscard]] double estimate_crossings(const Solution& point) const;

  /// Whether the first set was chosen from a rough optimum.
  [[nodiscard]] bool is_guided() const { return is_guided_; }

  [[nodiscard]] const ProblemView& whole() const { return whole_; }
  [[nodiscard]] const MatrixCounts& counts() const { return counts_; }
  [[nodiscard]] const SiftingCosts& costs() const { return costs_; }
  /// This rank's share of the whole problem's columns.
  [[nodiscard]] const Share& cols() const { return cols_; }
  [[nodiscard]] const Subset& subset() const { return subset_; }
  [[nodiscard]] std::size_t global_size() const { return global_size_; }
  [[nodiscard]] bool contains(std::size_t j) const { return is_in_[j] != 0; }
  [[nodiscard]] const BasePoint& base() const { return base_; }
  [[nodiscard]] const Pricing& pricing() const { return *pricing_; }

 private:
  static constexpr int kMostRaises = 2;

  [[nodiscard]] double growth_bytes() const;
  void add_artificials();
  [[nodiscard]] std::vector<Triplet> restricted_couplings(std::size_t first) const;
  void couple_at(IndexSpan cols, ConstSpan moves) const;
  [[nodiscard]] Vector at_owners(ConstSpan of_restricted) const;

  const Communicator& comm_;
  ProblemView whole_;
  const MatrixCounts& counts_;
  SiftingCosts costs_;
  Share cols_;
  mutable BasePoint base_;
  mutable std::optional<Pricing> pricing_;  ///< postsolve() prices too, mostly at the same y.

  bool is_guided_ = false;
  Subset subset_;
  std::vector<std::uint8_t> is_in_;
  std::size_t global_size_ = 0;
  std::optional<Route> route_;  ///< From the subset to the columns of the restricted problem.
  Problem restricted_;
  SharedAnalysis analysis_;

  int penalty_raises_;  ///< −1 before there are any artificial columns.
  double largest_cost_;
  Indices artificial_rows_;  ///< Empty but on the root, where their columns come last.

  // The priced point.
  Indices moved_cols_;
  Vector moved_values_;
  Vector artificial_values_;  ///< For each row.
  Vector priced_y_;
};

/// The number of columns that lack a second bound, or at x are close to neither. Collective.
std::size_t count_unsettled(const Communicator& comm, const ProblemView& problem, ConstSpan x);

}  // namespace skipm
