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

namespace skipm {

/// What is known of a column of a table, or of a row if the table is transposed.
struct TableField {
  std::string name;  ///< Empty without a header.
  std::uint32_t values = 0;
  std::uint32_t words = 0;
  std::uint32_t missing = 0;
  std::uint8_t distinct = 0;  ///< Counted up to three.
  bool is_whole = true;       ///< Its values are integers.
  bool counts_up = true;      ///< Each is 1 more than the one before.
  bool is_unique = false;     ///< It is examined only in the first field, and under an id's name.
  bool begins_as_number = false;  ///< Some word does, as "12%" and "$3" do.
  double last = 0;
  std::array<std::size_t, 2> hashes{};  ///< Of its first two distinct cells.

  void add(std::string_view cell);
};

/// How much a name says that its column identifies the samples.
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

  /// A first row with all the names of `schema` is a header, even if they are numbers.
  static TableSurvey of(const std::string& path, bool transposed, const Schema& schema);

  /// As a message names it, and as an option does.
  [[nodiscard]] std::string describe(std::size_t field) const;
  [[nodiscard]] std::string handle(std::size_t field) const;

  /// Calls visit(table, field, place, cell) in the order of the file. A header has the place 0.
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
