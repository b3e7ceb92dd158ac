#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "linalg/vectors.hpp"

namespace skipm {

/// Columns are given by their names, or by their numbers from 1.
struct PointTableOptions {
  std::string mass_column;  ///< If empty: the column named "mass", if there is one.
  std::vector<std::string> ignored;
};

/// A table with a row for each point. Every column is a coordinate, but for the masses, the ignored
/// ones, and a first column of names or ids.
struct PointTable {
  std::size_t count = 0;
  std::vector<std::string> coordinate_names{};  ///< One for each. They are empty without a header.
  Vector coordinates{};                         ///< One point after another.
  Vector masses{};                              ///< Empty if the table has none.
  std::vector<std::string> names{};             ///< The same.

  /// Throws InputError, with the line of a bad cell. Local.
  static PointTable read(const std::string& path, const PointTableOptions& options);

  [[nodiscard]] std::size_t dimension() const { return coordinate_names.size(); }

  /// Puts the coordinates in the order of `other`, if both tables have the same names for them.
  void align_with(const PointTable& other);
};

}  // namespace skipm
