#pragma once

#include "support/fixtures.hpp"

namespace skipm::test {

struct BlockShape {
  std::size_t blocks = 6;
  std::size_t rows = 12;  ///< Of each block, which has twice as many columns.
  std::size_t linking_rows = 0;
  std::size_t linking_cols = 0;
  bool is_chain = false;  ///< A column of each block also has an entry in the next one.
  bool has_squares = false;
  bool is_coupled = false;  ///< Q ties the columns of a block to each other and to a linking one.
};

/// A problem with an optimum, with all kinds of rows and bounds, and with its rows and columns
/// shuffled. Each block is connected, and each linking row and column touches every block.
Lp block_model(const BlockShape& shape, std::uint64_t seed);

}  // namespace skipm::test
