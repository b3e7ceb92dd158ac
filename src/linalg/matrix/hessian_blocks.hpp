#pragma once

#include <cstddef>
#include <optional>

#include "linalg/matrix/hessian.hpp"

namespace skipm {

/// The diagonal blocks of Q: the connected components of the graph of its entries. Their variables
/// need not be adjacent, or lie on one rank.
struct HessianBlocks {
  Indices leaders;      ///< For each of this rank's variables, the first global one of its block.
  std::size_t largest;  ///< The order of the largest block.
};

/// Nothing if some block has more than `limit` variables. Collective.
std::optional<HessianBlocks> find_hessian_blocks(const Communicator& comm, const Hessian& hessian,
                                                 std::size_t limit);

}  // namespace skipm
