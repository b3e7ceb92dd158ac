#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "io/text/line_reader.hpp"

namespace skipm {

inline constexpr std::size_t kMostCellsInRow = 5'000'000;

/// Reads the rows of a table, as spreadsheets, R and data frames save them. The separator is a
/// comma, a semicolon, a tab, a pipe or blanks. Empty rows, comments, a title above the table and
/// empty columns to its right are skipped. A line break in a quoted cell is read as a blank.
class CsvTable {
 public:
  /// The layout of a table, as inferred from the first lines of its file.
  struct Dialect {
    char separator = ',';  ///< ' ' stands for any run of blanks.
    std::size_t first_line = 0;
    std::size_t width = 0;
    bool header_is_comment = false;  ///< The header follows a '#', as NumPy writes it.
    bool header_is_short = false;    ///< R leaves out the cell above the row names.

    static Dialect of(const std::string& path);
  };

  CsvTable(const std::string& path, const Dialect& dialect)
      : reader_(path, kLongestLine), dialect_(dialect) {}

  /// Moves to the next row. Returns false at the end of the file.
  bool next();

  /// The cells of the current row, without quotes and surrounding blanks. Every row has the same
  /// number of them. They are valid until the next call of next().
  [[nodiscard]] const std::vector<std::string_view>& cells() const { return cells_; }

  /// Whether the row begins with '#'. The caller decides whether the '#' is part of the row's name
  /// or comments the row out.
  [[nodiscard]] bool is_hashed() const { return is_hashed_; }

  [[nodiscard]] const LineReader& reader() const { return reader_; }

 private:
  LineReader reader_;
  Dialect dialect_;
  std::string joined_;  ///< A row that has several lines.
  std::vector<std::string_view> cells_;
  bool is_hashed_ = false;
};

}  // namespace skipm
