#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "io/model.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// Columns on their way from a text file to their final rank.
///
/// A text file is read from the start, and its size is not known until its end. So every rank
/// scans the whole file and keeps the columns that some cheap rule, such as a hash of the name,
/// deals to it. Afterwards distribute() moves them into balanced, contiguous slices.
struct LooseColumns {
  struct Column {
    std::size_t key = 0;  ///< Sort key over all ranks' columns. It increases along `columns`.
    double cost = 0;
    double lower = 0;
    double upper = kInfinity;
    bool integer = false;
  };

  struct Entry {
    std::uint32_t col;  ///< An index into `columns`.
    std::uint32_t row;
    double value;
  };

  std::vector<Column> columns;
  std::vector<std::string> names;  ///< One for each column, or none on any rank.
  std::vector<Entry> entries;      ///< In any order. Duplicates of a (row, col) are summed.

  void add_entry(std::size_t col, std::size_t row, double value) {
    entries.push_back({static_cast<std::uint32_t>(col), static_cast<std::uint32_t>(row), value});
  }
};

/// Moves the columns to their final ranks, and fills in the costs, column bounds, names, integer
/// marks and matrix of `model`. The matrix is sparse, with `rows` rows. Returns the global index of
/// each of this rank's loose columns. Collective.
std::vector<std::size_t> distribute(const Communicator& comm, LooseColumns loose, std::size_t rows,
                                    Model& model);

}  // namespace skipm
