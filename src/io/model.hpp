#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "problem/problem_view.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// A problem together with what else its file says: names, integrality and the reader's warnings.
struct Model {
  Problem problem;
  std::string name;
  std::vector<std::string> row_names;  ///< All rows, or none if the file has no names.
  std::vector<std::string> col_names;  ///< This rank's columns, or none.
  /// The integer and semi-continuous columns, which `problem` holds only in relaxed form. The two
  /// counts are over all ranks.
  std::vector<bool> integer;  ///< This rank's columns, or none.
  std::size_t integer_cols = 0;
  std::size_t semicontinuous_cols = 0;

  std::vector<std::string> warnings;  ///< The same on every rank.

  [[nodiscard]] std::size_t discrete_cols() const { return integer_cols + semicontinuous_cols; }
  [[nodiscard]] bool is_integer(std::size_t local) const {
    return !integer.empty() && integer[local];
  }

  /// Unnamed rows and columns are called r0, r1, … and x0, x1, …
  [[nodiscard]] std::string row_name(std::size_t i) const {
    return row_names.empty() ? fmt::format("r{}", i) : row_names[i];
  }
  [[nodiscard]] std::string col_name(std::size_t local, std::size_t first_col) const {
    return col_names.empty() ? fmt::format("x{}", first_col + local) : col_names[local];
  }
};

/// Returns `bound` with ±∞ replaced by ±1e30, which every reader takes for infinity. For places
/// where a format needs a number, as for a row without bounds.
inline double written_bound(double bound) {
  constexpr double kWrittenInfinity = 1e30;
  return std::clamp(bound, -kWrittenInfinity, kWrittenInfinity);
}

}  // namespace skipm
