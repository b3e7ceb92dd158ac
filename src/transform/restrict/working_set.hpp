#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "linalg/matrix/matrix_counts.hpp"
#include "parallel/communicator.hpp"
#include "parallel/route.hpp"
#include "transform/restrict/pricing.hpp"
#include "transform/transform.hpp"

namespace skipm {

/// This rank's columns of a working set.
struct Members {
  Indices cols;    ///< Increasing.
  Vector weights;  ///< How many columns each stands for. A sampled one has more than 1.
};

/// Some of the columns of a wide problem, with the others resting at a bound x̄. An optimum of the
/// restricted problem solves the whole one if no reduced cost asks a resting column to move. This
/// is the sifting of Bixby, Gregory, Lustig, Marsten and Shanno, "Very large-scale linear
/// programming: a case study in combining interior point and simplex methods".
///
/// The variables of the restricted problem are the members' moves d = x − x̄, so that a member of
/// weight w has w (lower − x̄) ≤ d ≤ w (upper − x̄). It may be infeasible. Its columns are dealt out
/// evenly, wherever they come from. Q must be diagonal. All but the accessors is collective.
class WorkingSet final : public Transform {
 public:
  /// Begins with first_members(), and for a sparse matrix with artificial columns.
  WorkingSet(const Communicator& comm, const ProblemView& whole, const MatrixCounts& counts);

  [[nodiscard]] ProblemView problem() const override { return restricted_; }
  [[nodiscard]] Solution forward(Solution start) const override;
  [[nodiscard]] Solution restore(Solution point) const override;
  [[nodiscard]] Ray restore_ray(Ray ray) const override;
  /// The columns get "member", which is the weight or 0, and "rest".
  [[nodiscard]] Snapshot expand(Snapshot part) const override;
  [[nodiscard]] Snapshot narrow(Snapshot whole) const override;

  /// Makes the members and the resting values those of a snapshot from expand().
  void adopt(const Snapshot& whole);

  /// Computes every reduced cost at a point of problem(), which becomes the priced point.
  void price(const Solution& point);
  /// The same for the x and y of a point of the whole. Each column comes to rest at its nearer
  /// bound.
  void price_whole(const Solution& point);

  /// The columns that rest at the one of two bounds which is further from 0.
  [[nodiscard]] double count_crossed() const;

  /// Takes effect with restrict_to(). Local.
  void move_rest(std::size_t j, double value);
  void restrict_to(Members members);

  /// Makes the artificial columns dearer, from the next restrict_to() on. If there were none, each
  /// row that x̄ violates gets one, which makes problem() feasible. Those that have survived several
  /// raises are taken out for good, to let a Farkas ray emerge. After that it returns false.
  bool raise_penalty();
  [[nodiscard]] bool has_artificials() const {
    return penalty_raises_ >= 0 && penalty_raises_ <= kMostRaises;
  }
  double& penalty_raises() { return penalty_raises_; }
  /// What they add to the objective, at a point of problem().
  [[nodiscard]] double artificial_cost(const Solution& point) const;

  /// upper − lower of the columns of problem(), without their weights.
  [[nodiscard]] Vector ranges_of_members() const;

  /// The priced point, as one of the present problem().
  [[nodiscard]] Solution priced_point() const;
  [[nodiscard]] bool has_priced_point() const { return !priced_y_.empty(); }

  [[nodiscard]] const ProblemView& whole() const { return whole_; }
  [[nodiscard]] const MatrixCounts& counts() const { return counts_; }
  [[nodiscard]] const Share& cols() const { return cols_; }
  [[nodiscard]] const Members& members() const { return members_; }
  [[nodiscard]] std::size_t global_size() const { return global_size_; }
  [[nodiscard]] const Pricing& pricing() const { return *pricing_; }
  [[nodiscard]] double rest(std::size_t j) const { return rest_[j]; }
  [[nodiscard]] bool is_member(std::size_t j) const { return is_member_[j] != 0; }
  /// 1 for a column that rests at its lower bound, −1 at its upper, and 0 at both or neither.
  [[nodiscard]] double direction(std::size_t j) const { return direction_[j]; }
  /// Of the priced point, for minimising, with each column at rest. One that is sure to hold its
  /// column there may be of an earlier point.
  [[nodiscard]] ConstSpan reduced_costs() const { return reduced_costs_; }
  /// The columns that are not at rest in the priced point, and their x.
  [[nodiscard]] IndexSpan moved_cols() const { return moved_cols_; }
  [[nodiscard]] ConstSpan moved_values() const { return moved_values_; }

 private:
  static constexpr double kMostRaises = 2;

  [[nodiscard]] double gradient_at_rest(std::size_t j) const {
    return whole_.cost[j] + (squares_.empty() ? 0 : squares_[j] * rest_[j]);
  }
  void settle_moves();
  void add_artificials();
  [[nodiscard]] Vector at_owners(ConstSpan of_restricted) const;
  [[nodiscard]] Vector by_rows(ConstSpan of_restricted) const;
  [[nodiscard]] Vector dealt_out(const Vector& of_members, ConstSpan of_rows) const;
  void update_reduced_costs(const Vector& y) const;
  bool screen(const Vector& y);
  [[nodiscard]] Vector to_whole(const Vector& of_restricted) const;

  const Communicator& comm_;
  ProblemView whole_;
  MatrixCounts counts_;
  Share cols_;
  Vector squares_;  ///< The diagonal of Q, or empty.

  Vector rest_;  ///< x̄
  std::vector<std::int8_t> direction_;
  Vector activity_;       ///< A x̄, but for the moves below.
  double rest_cost_ = 0;  ///< This rank's part of the objective at x̄.
  Indices shifted_cols_;
  Vector shifts_;

  Members members_;
  std::vector<std::uint8_t> is_member_;
  std::size_t global_size_ = 0;
  std::optional<Route> route_;  ///< From the members to the columns of the restricted problem.
  Problem restricted_;

  double penalty_raises_;  ///< −1 before there are any artificial columns.
  double largest_cost_;
  Indices artificial_rows_;   ///< None but on the root, where their columns follow the members.
  Vector artificial_values_;  ///< Of the priced point, for each row.

  Indices moved_cols_;
  Vector moved_values_;
  // restore() needs the reduced costs too, and mostly at the same y.
  mutable std::optional<Pricing> pricing_;
  mutable std::optional<Vector> y_;  ///< At which all columns were priced last.
  mutable Vector reduced_costs_;
  /// The columns that were priced again since, and the reduced costs that they had.
  mutable Indices screened_cols_;
  mutable Vector screened_costs_;
  Vector priced_y_;
};

/// The columns that are not yet close to one of two bounds. Collective.
std::size_t count_unsettled(const Communicator& comm, const ProblemView& problem, ConstSpan x);

}  // namespace skipm
