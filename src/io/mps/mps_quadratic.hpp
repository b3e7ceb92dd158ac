#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <unordered_map>

#include "io/mps/mps_lines.hpp"
#include "io/text/named_columns.hpp"

namespace skipm::mps {

/// Reads the lines "column column value" of Q. QUADOBJ lists each pair once, in either order.
/// QMATRIX lists it in both. A file that mixes up the two is refused, since it could mean either.
class QuadraticReader {
 public:
  explicit QuadraticReader(NamedColumns& columns) : columns_(columns) {}

  void read(const LineReader& reader, const Fields& fields, Section section);

  /// Fails on an entry of QMATRIX whose mirror image has not come.
  void finish(const std::string& path) const;

 private:
  /// The rank that owns the lesser name of a pair keeps its record.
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
