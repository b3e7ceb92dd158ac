#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/text/line_reader.hpp"

namespace skipm {

/// The rows of a CSV file, as spreadsheets and data frames save them. The separator is a comma, a
/// semicolon or a tab. Empty rows, comments, a title above the table and empty cells at the end of
/// a row are passed over. A quoted cell must end on its line.
class CsvTable {
 public:
  explicit CsvTable(const std::string& path) : reader_(path) {}

  /// Moves to the next row. Returns false at the end of the file.
  bool next();

  /// Without quotes and surrounding blanks. Valid until the next row.
  [[nodiscard]] const std::vector<std::string_view>& cells() const { return cells_; }
  [[nodiscard]] const LineReader& reader() const { return reader_; }

 private:
  void split(std::string_view line, char separator);

  LineReader reader_;
  std::optional<char> separator_;
  bool in_table_ = false;
  std::vector<std::string_view> cells_;
};

}  // namespace skipm
