#pragma once

#include <algorithm>
#include <cstddef>

#include "linalg/blocks/block_slice.hpp"

namespace skipm {

/// The pattern of what one block adds to the Newton matrix
///
///     K = [ Aₛ Dₛ² Aₛᵀ          Aₖ     ]
///         [    Aₖᵀ       −(Dₖ⁻² + Q₀) ]
///
/// where s are the short columns, and k the kept and the linking ones. Its *nodes* are the block's
/// rows, its kept columns, and then the part of the border that it touches. The border is numbered
/// with the linking columns first.
class BlockTerms {
 public:
  BlockTerms(const BlockSlice& slice, const MatrixBlock& block);

  /// The nodes that are eliminated within the block.
  [[nodiscard]] std::size_t interior() const {
    return block_.rows.size() + block_.kept_cols.size();
  }
  /// The number in the border of each of the other nodes. They increase.
  [[nodiscard]] const Nodes& border() const { return border_; }

  [[nodiscard]] Node node_of(std::size_t unknown) const {
    if (block_.rows.contains(unknown)) return to_node(unknown - block_.rows.first);
    if (unknown >= block_.first_kept)
      return to_node(block_.rows.size() + unknown - block_.first_kept);
    const auto place = std::ranges::lower_bound(border_, in_border(unknown)) - border_.begin();
    return to_node(interior() + static_cast<std::size_t>(place));
  }

  /// The nodes of each short column's entries. K has an entry for each pair of them.
  [[nodiscard]] Graph cliques() const;

  /// The graph of K on the nodes, without the edges within the border.
  [[nodiscard]] Graph graph() const;

 private:
  [[nodiscard]] Node in_border(std::size_t unknown) const {
    return to_node(unknown < slice_.linking_rows ? slice_.linking_cols + unknown
                                                 : unknown - slice_.rows());
  }

  const BlockSlice& slice_;
  const MatrixBlock& block_;
  Nodes border_;
};

/// Calls visit(unknown, unknown, value) once on each entry of K that a block has, and that does
/// not change with D.
template <typename Visit>
void for_each_constant(const BlockSlice& slice, const MatrixBlock& block, Visit visit) {
  for (std::size_t p = block.pieces.first; p < block.pieces.end; ++p) {
    const std::size_t link = slice.rows() + slice.link_of_piece[p];
    for_each_entry(slice.pieces, p, [&](std::size_t i, double a) { visit(i, link, a); });
  }
  const auto unknown_of = [&](std::size_t j) {
    return block.first_kept + j - block.kept_cols.first;
  };
  for (std::size_t j = block.kept_cols.first; j < block.kept_cols.end; ++j) {
    for_each_entry(slice.columns, j, [&](std::size_t i, double a) { visit(i, unknown_of(j), a); });
    if (!slice.hessian) continue;
    // The linking columns are the first variables of all.
    for_each_entry(slice.hessian->couplings(), j, [&](std::size_t slot, double q) {
      if (!block.kept_cols.contains(slot)) {
        visit(unknown_of(j), slice.rows() + slice.hessian->global_index(slot), -q);
      } else if (slot > j) {
        visit(unknown_of(j), unknown_of(slot), -q);
      }
    });
  }
}

}  // namespace skipm
