#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "io/text/line_reader.hpp"

namespace skipm {

inline constexpr std::size_t kMostCellsInRow = 5'000'000;

/// The rows of a table, as spreadsheets, R and data frames save them. The separator is a comma, a
/// semicolon, a tab or blanks. Empty rows, comments, a title above the table and empty columns
/// after it are passed over. A quoted cell must end on its line.
class CsvTable {
 public:
  /// What the first lines of a file tell.
  struct Dialect {
    char separator = ',';  ///< ' ' stands for any run of blanks.
    std::size_t first_line = 0;
    std::size_t width = 0;
    bool header_is_comment = false;  ///< As NumPy writes it.
    bool header_is_short = false;    ///< R leaves out the cell above the row names.

    static Dialect of(const std::string& path);
  };

  CsvTable(const std::string& path, const Dialect& dialect)
      : reader_(path, kLongestLine), dialect_(dialect) {}

  /// Moves to the next row. Returns false at the end of the file.
  bool next();

  /// As many in each row, without quotes and surrounding blanks. Valid until the next row.
  [[nodiscard]] const std::vector<std::string_view>& cells() const { return cells_; }

  /// Whether the row begins with '#'. That is a part of its name, or puts it out of use.
  [[nodiscard]] bool is_hashed() const { return is_hashed_; }

  [[nodiscard]] const LineReader& reader() const { return reader_; }

 private:
  LineReader reader_;
  Dialect dialect_;
  std::vector<std::string_view> cells_;
  bool is_hashed_ = false;
};

}  // namespace skipm
