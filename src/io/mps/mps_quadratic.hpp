#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <unordered_map>

#include "io/mps/mps_lines.hpp"
#include "io/text/named_columns.hpp"

namespace skipm::mps {

/// Reads the lines "column column value" that give Q in an MPS file. QUADOBJ lists each
/// off-diagonal pair once, in either order, and QMATRIX lists it in both orders. A file that mixes
/// up the two conventions is refused, since it could mean either.
class QuadraticReader {
 public:
  explicit QuadraticReader(NamedColumns& columns) : columns_(columns) {}

  void read(const LineReader& reader, const Fields& fields, Section section);

  /// Fails if QMATRIX has given an entry (i, j) without its mirror image (j, i).
  void finish(const std::string& path) const;

 private:
  /// The record of an entry of Q, for finding duplicates and missing mirror images. It is kept by
  /// the rank that owns the lexicographically smaller of the two column names.
  struct Pair {
    double value = 0;
    std::size_t line = 0;
    bool ascending = false;
    bool awaits_mirror = false;
  };

  void check_pair(const LineReader& reader, std::string_view a, std::string_view b, Pair pair);

  NamedColumns& columns_;
  std::unordered_map<std::string, Pair> pairs_;
};

}  // namespace skipm::mps
