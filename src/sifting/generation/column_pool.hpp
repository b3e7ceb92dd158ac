#pragma once

#include <cstdint>
#include <span>
#include <unordered_set>
#include <vector>

#include "problem/problem_view.hpp"
#include "skipm/column_source.hpp"

namespace skipm {

/// Artificial columns that keep each multiplier in a box around a centre, as in Marsten, Hogan and
/// Blankenship, "The boxstep method for large-scale optimization". They make every restricted
/// problem feasible. An optimum that does not use them is one without them.
struct DualBox {
  Vector centre;
  double radius = 0;  ///< As a multiple of the largest cost, over a row's largest entry.
};

/// The columns that column generation holds on this rank: the problem's own, and then those that
/// have come from the source. All functions but the accessors are collective.
class ColumnPool {
 public:
  using Ids = std::vector<std::uint64_t>;

  ColumnPool(const Communicator& comm, const ProblemView& own, ColumnSource& source);

  /// Those of the generated columns, in their order.
  [[nodiscard]] const Ids& ids() const { return ids_; }
  [[nodiscard]] std::size_t local_cols() const { return held_.local_cols(); }

  /// Returns the source's offers of columns that are not held, each once.
  std::vector<Offer> price(ConstSpan y, double cost_weight, std::size_t wanted);

  /// Fetches these columns from the source, and puts them last. Throws InputError for invalid ones.
  void add(const Ids& ids);

  /// Drops the generated columns that are not among `kept`, and returns the places of all that
  /// stay. No column is dropped twice, which rules out cycling.
  Indices drop_all_but(IndexSpan kept);

  /// The problem on the held columns, followed by the artificial ones of the box, if any.
  [[nodiscard]] Problem restricted(const DualBox* box) const;

  /// Whether a Farkas ray holds for the last `count` columns too, whatever their upper bounds.
  [[nodiscard]] bool ray_holds_for_last(std::size_t count, ConstSpan y) const;

  /// The number of entries in the held columns of all ranks.
  [[nodiscard]] double entries() const {
    return comm_.sum(static_cast<double>(matrix_.values.size()));
  }

 private:
  void require_valid(const SourceColumns& columns, const Ids& ids) const;
  void add_artificials(const DualBox& box, Problem& problem, SparseColumns& matrix) const;

  const Communicator& comm_;
  ColumnSource& source_;
  Problem held_;  ///< All but A and Q.
  SparseColumns matrix_;
  Vector squares_;
  std::size_t own_cols_;
  Ids ids_;
  std::unordered_set<std::uint64_t> dropped_;
};

}  // namespace skipm
