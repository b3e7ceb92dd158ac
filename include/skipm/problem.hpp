#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <variant>
#include <vector>

namespace skipm {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// One rank's columns of a dense matrix. Entry (i, j) is entries()[i + j * rows].
struct DenseColumns {
  std::size_t rows = 0;
  std::size_t cols = 0;
  std::vector<double> values{};
  /// In place of `values`: an array of the caller's, which is not copied and must outlive its use.
  std::span<const double> borrowed{};

  [[nodiscard]] std::span<const double> entries() const {
    return borrowed.empty() ? std::span<const double>(values) : borrowed;
  }
};

/// One rank's columns of a sparse matrix. Column j holds the entries starts[j] to
/// starts[j + 1] − 1, whose row indices increase strictly.
struct SparseColumns {
  std::size_t rows = 0;
  std::vector<std::size_t> starts{0};
  std::vector<std::uint32_t> indices{};
  std::vector<double> values{};
};

using Columns = std::variant<SparseColumns, DenseColumns>;

/// One rank's columns in a form other than arrays of doubles: see skipm/storage.hpp.
struct MatrixStorage;

/// One rank's share of the linear or convex quadratic program
///
///     minimise (or maximise)  costᵀx + ½ xᵀQx + offset
///     subject to              row_lower ≤ A x ≤ row_upper,   col_lower ≤ x ≤ col_upper.
///
/// Each rank holds a contiguous slice of the columns, in rank order. A slice may be empty. All
/// slices are dense, or all are sparse. A missing bound is ±kInfinity, or any number of
/// 1e20 or more in size.
struct Problem {
  // This rank's columns.
  Columns matrix{};
  std::vector<double> cost{};
  std::vector<double> col_lower{};
  std::vector<double> col_upper{};
  /// Of the whole symmetric Q, with a row for each column of every rank. All ranks have it or none.
  std::optional<SparseColumns> hessian{};

  // The same on every rank.
  std::vector<double> row_lower{};
  std::vector<double> row_upper{};
  double offset = 0;
  bool maximize = false;

  /// This rank's columns in place of `matrix`, which is then not read. All ranks have the same
  /// kind.
  std::shared_ptr<const MatrixStorage> storage{};

  [[nodiscard]] std::size_t rows() const { return row_lower.size(); }
  [[nodiscard]] std::size_t local_cols() const { return cost.size(); }
};

}  // namespace skipm
