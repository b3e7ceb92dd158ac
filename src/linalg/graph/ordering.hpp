#pragma once

#include <cstddef>

#include "linalg/graph/graph.hpp"

// Fill-reducing orders for the Cholesky factor L of a sparse symmetric matrix. The last nodes of
// its graph may be a *border*: they have rows in L, but are not eliminated.

namespace skipm {

/// The size of a sparse factor, and the work of computing it.
struct FactorCounts {
  double flops = 0;
  double nonzeros = 0;

  /// Whether most of the work is on dense blocks.
  [[nodiscard]] bool is_supernodal() const { return flops >= 40 * nonzeros; }

  FactorCounts& operator+=(const FactorCounts& other) {
    flops += other.flops;
    nonzeros += other.nonzeros;
    return *this;
  }
};

/// An order of elimination, which is a postorder of its elimination tree.
struct Elimination {
  Nodes order;    ///< The node of each column of L.
  Nodes parents;  ///< Each column's parent. That of a root is order.size().
  Nodes lengths;  ///< The nonzeros of each column, with its diagonal and the border's rows.
  FactorCounts counts;
};

/// Orders all but the last `border` nodes by approximate minimum degree.
Elimination order_by_degree(const Graph& graph, std::size_t border);

/// Whether nested dissection is worth trying after that order.
bool has_much_fill(const Graph& graph, const Elimination& e);

/// Replaces `best` by METIS's nested dissection, if that has fewer flops. A worker thread must not
/// call it: METIS's handler for SIGTERM crashes on any thread but the one that has called METIS.
void try_dissection(const Graph& graph, Elimination& best);

/// The three above, in turn. Local.
Elimination order_for_sparsity(const Graph& graph, std::size_t border = 0);

}  // namespace skipm
