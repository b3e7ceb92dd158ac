#pragma once

#include <memory>

#include "linalg/blocks/block_matrix.hpp"
#include "newton/newton_matrices.hpp"
#include "newton/settings.hpp"
#include "parallel/context.hpp"

namespace skipm {

/// Looks for blocks, and deals them out to the ranks. Returns null if the settings rule that out,
/// or if there are none. With `automatic` it does so too for a matrix with few rows or a dense
/// block, and if the border would cost too much. Collective.
std::shared_ptr<const BlockMatrix> choose_blocks(Context& context, const NewtonMatrices& matrices,
                                                 const NewtonSettings& settings);

}  // namespace skipm
