#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "linalg/matrix/column_slice.hpp"
#include "parallel/communicator.hpp"
#include "problem/problem_view.hpp"
#include "skipm/result.hpp"
#include "transform/transform.hpp"

namespace skipm {

/// A few of the columns of a very wide problem, with the others held at a bound. An optimum of the
/// restricted problem solves the whole one if no reduced cost asks a held column to move. This is
/// the sifting of Bixby, Gregory, Lustig, Marsten and Shanno, "Very large-scale linear programming:
/// a case study in combining interior point and simplex methods".
///
/// So that the restricted problem is always feasible, each row that the held values violate gets an
/// artificial column with a high cost. All functions are collective.
class WorkingSet final : public Transform {
 public:
  /// The matrix must be sparse. Begins with the columns that cannot be held, and with the cheapest
  /// ones of each row.
  WorkingSet(const Communicator& comm, const ProblemView& whole);

  /// The members, followed on the root by the artificial columns.
  [[nodiscard]] ProblemView problem() const override { return restricted_; }
  [[nodiscard]] Solution forward(Solution start) const override;
  [[nodiscard]] Solution restore(Solution point) const override;
  /// A ray of the restricted problem proves nothing, and becomes zero.
  [[nodiscard]] Ray restore_ray(Ray ray) const override;

  /// Computes every reduced cost for a point of problem(). Returns about how much the objective
  /// could gain from the held columns.
  double price(Solution point);

  /// Whether a held column had a reduced cost of the wrong sign then.
  [[nodiscard]] bool has_candidates() const { return steepest_ > 0; }

  /// Takes in the columns of each row whose reduced costs were the best at the last pricing.
  void grow();

  /// The point that was priced last, as one of the present problem().
  [[nodiscard]] const Solution& last_point() const { return priced_; }

  /// Makes the artificial columns dearer.
  void raise_penalty();
  /// False once the artificial columns have survived so many raises that they may be needed.
  [[nodiscard]] bool may_raise_penalty() const { return penalty_raises_ < kMostRaises; }
  double& penalty_raises() { return penalty_raises_; }

  [[nodiscard]] std::size_t global_size() const { return comm_.sum(members_.size()); }

  /// The columns get "member", and the rows get the values of their artificial columns.
  [[nodiscard]] Snapshot expand(Snapshot part) const override;
  [[nodiscard]] Snapshot narrow(Snapshot whole) const override;
  /// Makes the members those of a snapshot from expand().
  void adopt_members(const Snapshot& whole, double penalty_raises);

 private:
  static constexpr double kMostRaises = 2;

  void restrict();
  void add_best_of_each_row();
  [[nodiscard]] double penalty() const;
  [[nodiscard]] double holding_sign_of(std::size_t j) const;
  [[nodiscard]] double held_value(std::size_t j) const;

  const Communicator& comm_;
  ProblemView whole_;
  const SparseColumns& matrix_;
  std::unique_ptr<StoredSlice> slice_;
  std::size_t first_col_;
  /// The sign of a reduced cost that holds a column at its bound. 0 for a member or a fixed column.
  Vector holding_sign_;
  std::vector<std::size_t> members_;
  Vector held_activity_;  ///< Of each row, with every column at its held value.
  Vector reduced_costs_;
  Problem restricted_;
  Solution priced_;
  double steepest_ = kInfinity;  ///< The largest reduced cost of the wrong sign.
  double held_cost_ = 0;
  double first_penalty_ = 0;
  double penalty_raises_ = 0;
  std::vector<std::size_t> artificial_rows_;  ///< None but on the root.
};

/// Whether few columns are likely to leave the bound at which they would be held. That is not so if
/// the costs pull many of them to a second bound. Collective.
bool few_columns_move(const Communicator& comm, const ProblemView& problem);

}  // namespace skipm
