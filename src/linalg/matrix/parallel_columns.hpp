#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "linalg/vectors.hpp"
#include "parallel/partition.hpp"
#include "parallel/route.hpp"

// Pairs of columns a and ±a, as an ℓ1 model has for the two signs of each variable. One of a pair
// is its *leader* and the other its *partner*. Products with A then need to read only the leaders.

namespace skipm {

/// A partner on this rank: a column that is `sign` times its leader, which may lie on any rank.
struct ParallelColumn {
  std::size_t col = 0;     ///< The partner's local index.
  std::size_t leader = 0;  ///< The leader's global index. No column is in two pairs.
  double sign = 0;
};

/// A fixed random vector w. The *signature* aᵀw of a column differs in size from those of all
/// columns but the ones that are equal or opposite to it.
Vector signature_weights(std::size_t rows);

/// Finds the pairs from the signatures of this rank's columns, in any order and on any ranks. The
/// leaders are spread over the ranks even if the columns come as [A, −A]. The result may be empty
/// if there are far too few pairs to be worth merging. Collective.
std::vector<ParallelColumn> find_parallel_columns(const Communicator& comm, ConstSpan signatures);

/// Whether so many pairs save more reading than their work on vectors costs.
inline bool merging_pays(double pairs, double cols) { return pairs > 0 && 4 * pairs >= cols; }

/// Moves values between the partners and their leaders. A *merged* vector has an entry for each of
/// this rank's columns that is no partner, and a *whole* one has an entry for each column.
class ColumnPairs {
 public:
  /// `extra` further columns follow those of `cols`, and are in no pair. Collective.
  ColumnPairs(const Communicator& comm, const Share& cols, std::vector<ParallelColumn> partners,
              std::size_t extra = 0);

  /// For each entry of a merged vector: its place in a whole one.
  [[nodiscard]] IndexSpan leaders() const { return leaders_; }

  /// Sets each entry of `merged` to its partner's entry of `whole`, times their sign if
  /// `is_signed`, or to 0 if it has no partner. Collective.
  void gather_partners(ConstSpan whole, bool is_signed, Span merged) const;
  /// Sets each partner's entry of `whole` to its leader's entry of `merged`, times their sign.
  /// Collective.
  void scatter_to_partners(ConstSpan merged, Span whole) const;
  /// Does that, and copies the leaders' own entries too. Collective.
  void expand(ConstSpan merged, Span whole) const;

 private:
  /// A pair on this rank: the partner's place in a whole vector, and the leader's in a merged one.
  struct Link {
    std::size_t partner;
    std::size_t merged;
    double sign;
  };

  Indices leaders_;
  std::vector<Link> local_;
  std::vector<ParallelColumn> remote_;  ///< This rank's partners of other ranks' leaders.
  std::optional<Route> route_;          ///< From those to their leaders, if any rank has some.
  Indices arrivals_;  ///< The entry of a merged vector that each item of the route is for.
};

}  // namespace skipm
