#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// The lower triangle of a symmetric sparse matrix, by columns. Each begins with its diagonal.
struct SparseTriangle {
  std::vector<std::int64_t> starts{0};
  std::vector<std::int64_t> rows{};
  Vector values{};

  [[nodiscard]] std::size_t order() const { return starts.size() - 1; }
  double& diagonal(std::size_t j) { return values[static_cast<std::size_t>(starts[j])]; }

  /// Calls visit(row, col) on the entries, in the order of `values`.
  template <typename Visit>
  void for_each_entry(Visit visit) const {
    for (std::size_t j = 0, p = 0; j < order(); ++j) {
      for (; p < static_cast<std::size_t>(starts[j + 1]); ++p)
        visit(static_cast<std::size_t>(rows[p]), j);
    }
  }

  /// Adds an entry to the column under construction, which end_column() completes.
  void push(std::size_t row, double value) {
    rows.push_back(static_cast<std::int64_t>(row));
    values.push_back(value);
  }
  void end_column() { starts.push_back(std::ssize(rows)); }
};

/// Gathers all ranks' columns on the root, one after another. The other ranks get no columns.
/// Collective.
SparseTriangle join_on_root(const Communicator& comm, const SparseTriangle& local);

}  // namespace skipm
