#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string_view>

#include "io/text/line_reader.hpp"

// Parses single lines of an MPS file: section headers, and the fields of data lines.

namespace skipm::mps {

/// In free form, blanks separate the fields. In fixed form, the fields have fixed columns and
/// names may hold blanks.
enum class Form { free, fixed };

enum class Section {
  name,
  objsense,
  objname,
  rows,
  more_rows,  ///< Lazy constraints or user cuts.
  columns,
  rhs,
  ranges,
  bounds,
  quadobj,
  qmatrix,
  endata
};

struct Header {
  Section section;
  std::string_view argument;  ///< The rest of the line.
};

/// The section that `line` opens, if it opens one. `in_preamble` says that ROWS is yet to come.
/// Fails on a section that is known but not supported.
std::optional<Header> parse_header(const LineReader& reader, std::string_view line,
                                   bool in_preamble);

/// The non-empty fields of a data line.
class Fields {
 public:
  Fields(const LineReader& reader, std::string_view line, Form form);

  [[nodiscard]] std::size_t size() const { return size_; }
  std::string_view operator[](std::size_t k) const { return fields_.at(k); }
  /// Whether the line is in fixed form, and blank up to the end of its first name.
  [[nodiscard]] bool lacks_name() const { return lacks_name_; }
  void truncate(std::size_t size) { size_ = size; }

 private:
  void split_fixed(const LineReader& reader, std::string_view line);

  /// Has room for one field more than the six that MPS defines, so that a surplus is detected.
  std::array<std::string_view, 7> fields_;
  std::size_t size_ = 0;
  bool lacks_name_ = false;
};

}  // namespace skipm::mps
