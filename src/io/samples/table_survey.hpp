#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "io/samples/csv_table.hpp"
#include "io/samples/sample_scan.hpp"
#include "io/text/tokens.hpp"
#include "linalg/matrix/storage.hpp"

// The first pass over a table. It finds the header, and gathers the statistics of each column from
// which assign_roles() tells labels, features and ids apart.

namespace skipm {

/// The statistics of one field: a column of a table, or a row if the table is transposed.
struct TableField {
  std::string name;          ///< Empty without a header.
  std::uint32_t values = 0;  ///< Cells that hold a number or a truth value.
  std::uint32_t words = 0;   ///< Cells that are neither values nor missing.
  std::uint32_t missing = 0;
  std::uint8_t distinct = 0;      ///< Distinct cells, counted up to three.
  bool is_whole = true;           ///< All its numbers are integers.
  bool counts_up = true;          ///< Each cell is 1 more than the one before.
  bool is_unique = false;         ///< No cell repeats. Tested only in field 0 and under id names.
  bool begins_as_number = false;  ///< Some word begins like a number, as "12%" and "$3" do.
  double last = 0;
  std::array<std::size_t, 2> hashes{};  ///< The hashes of its first two distinct cells.

  void add(std::string_view cell);
};

/// How strongly the name of a column suggests that the column holds ids of the samples.
enum class IdName { no, perhaps, surely };
IdName id_name(std::string_view name);

inline bool is_label_name(std::string_view name) {
  return is_one_of(name, {"label", "class", "target"});
}

/// What a first pass over a table finds out.
struct TableSurvey {
  std::string path;
  CsvTable::Dialect dialect;
  bool transposed = false;
  bool skips_hashed = false;
  std::size_t hashed_rows = 0;
  bool has_header = false;
  bool decimal_comma = false;
  std::size_t samples = 0;
  std::vector<TableField> fields{};

  /// Surveys the table in `path`. A first row with all the names of `schema`, if those are three or
  /// more, is a header even if the names are numbers.
  static TableSurvey of(const std::string& path, bool transposed, const Schema& schema);

  /// The field as a message names it, such as "column 3 ('age')".
  [[nodiscard]] std::string describe(std::size_t field) const;
  /// The field as an option names it: by its name if that needs no quoting, else by its number.
  [[nodiscard]] std::string handle(std::size_t field) const;

  /// Calls visit(table, field, place, cell) in the order of the file. `place` is the position of
  /// the cell within its field, and is 0 for a header.
  template <typename Visit>
  void for_each_cell(Visit visit) const {
    CsvTable table(path, dialect);
    for (std::size_t row = 0; table.next();) {
      if (skips_hashed && table.is_hashed()) continue;
      if (row == kMaxRows) table.reader().fail("too many rows");
      for (std::size_t k = 0; k < table.cells().size(); ++k) {
        visit(table, transposed ? row : k, transposed ? k : row, table.cells()[k]);
      }
      ++row;
    }
  }
};

}  // namespace skipm
