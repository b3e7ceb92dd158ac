#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "linalg/vectors.hpp"
#include "parallel/partition.hpp"
#include "parallel/route.hpp"

namespace skipm {

/// One of this rank's columns that is `sign` times a column of any rank.
struct Twin {
  std::size_t col = 0;     ///< Local.
  std::size_t leader = 0;  ///< Global. It is no twin itself, and has no other.
  double sign = 0;
};

/// A column's product with this random vector tells it from all but its twin.
Vector signature_weights(std::size_t rows);

/// Finds the columns that are equal or opposite to others, in any order and on any ranks, by those
/// products. Finds nothing unless about a quarter of the columns `cols` are twins. The leaders are
/// spread over the ranks also if the columns come as [A, −A]. Collective.
std::optional<std::vector<Twin>> find_twins(const Communicator& comm, ConstSpan products,
                                            const Share& cols);

/// Moves values between the twins and their leaders, which may lie on other ranks. A *folded*
/// vector has an entry for each of this rank's columns that is no twin.
class TwinLinks {
 public:
  /// `extra` further columns follow those of `cols`, and have no twins. Collective.
  TwinLinks(const Communicator& comm, const Share& cols, std::vector<Twin> twins,
            std::size_t extra = 0);

  /// The place in the whole of each folded column.
  [[nodiscard]] IndexSpan leaders() const { return leaders_; }

  /// For each folded column: its twin's entry of `whole`, times their sign if `is_signed`, or 0.
  /// Collective.
  void gather_twins(ConstSpan whole, bool is_signed, Span folded) const;
  /// The way back, with the sign. It sets the twins' entries alone. Collective.
  void scatter_to_twins(ConstSpan folded, Span whole) const;
  /// The same, and the leaders get their own entries. Collective.
  void unfold(ConstSpan folded, Span whole) const;

 private:
  /// A twin's column of the whole, and its leader's folded column.
  struct Link {
    std::size_t twin;
    std::size_t folded;
    double sign;
  };

  Indices leaders_;
  std::vector<Link> local_;
  std::vector<Twin> remote_;    ///< This rank's twins of other ranks' leaders.
  std::optional<Route> route_;  ///< From those to their leaders, if any rank has some.
  Indices arrivals_;            ///< The folded column that each of the route's items is for.
};

}  // namespace skipm
