#include "io/batch/change_table.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "io/samples/cells.hpp"
#include "io/samples/csv_table.hpp"
#include "io/text/tokens.hpp"
#include "problem/problem_view.hpp"

namespace skipm {
namespace {

enum Heading : std::size_t { kChange, kKind, kName, kValue, kRow, kHeadings };
constexpr std::array<std::string_view, kHeadings> kHeadingNames{"change", "kind", "name", "value",
                                                                "row"};

/// The place of each heading in the table's first row.
std::array<std::size_t, kHeadings> find_headings(const CsvTable& table) {
  std::array<std::size_t, kHeadings> places{};
  const auto& cells = table.cells();
  for (std::size_t h = 0; h < kHeadings; ++h) {
    const auto found = std::ranges::find_if(cells, [&](std::string_view cell) {
      return equal_ignoring_case(cell, kHeadingNames.at(h));
    });
    if (found == cells.end() && h != kRow)
      table.reader().fail(
          fmt::format("the header has no column '{}': it needs change, kind, name and value",
                      kHeadingNames.at(h)));
    places.at(h) =
        found == cells.end() ? kNoPlace : static_cast<std::size_t>(found - cells.begin());
  }
  return places;
}

class ChangeReader {
 public:
  ChangeReader(const Model& model, const LineReader& reader)
      : problem_(model.problem), reader_(reader) {
    for (std::size_t i = 0; i < problem_.rows(); ++i) rows_.emplace(model.row_name(i), i);
    for (std::size_t j = 0; j < problem_.local_cols(); ++j) cols_.emplace(model.col_name(j, 0), j);
  }

  /// Throws InputError for a faulty row.
  void add(const std::array<std::string_view, kHeadings>& cells, Change& change) const {
    const std::string_view kind = cells[kKind];
    const std::string_view name = cells[kName];
    const std::optional<double> value = number_in(cells[kValue]);
    if (!value && has_grouped_digits(cells[kValue])) reader_.fail(not_a_number(cells[kValue]));
    if (!value || std::isnan(*value)) reader_.fail(in_quotes(cells[kValue]) + " is not a number");
    if (is_one_of(kind, {"cost", "c"})) {
      change.cost[col(name)] = *value;
    } else if (is_one_of(kind, {"col_lower"})) {
      change.col_lower[col(name)] = *value;
    } else if (is_one_of(kind, {"col_upper"})) {
      change.col_upper[col(name)] = *value;
    } else if (is_one_of(kind, {"row_lower"})) {
      change.row_lower[row(name)] = *value;
    } else if (is_one_of(kind, {"row_upper"})) {
      change.row_upper[row(name)] = *value;
    } else if (is_one_of(kind, {"rhs"})) {
      set_rhs(row(name), *value, change);
    } else if (is_one_of(kind, {"entry"})) {
      if (cells[kRow].empty())
        reader_.fail("an entry needs the name of its row, in the column 'row'");
      column_of(col(name), change)[row(cells[kRow])] = *value;
    } else {
      reader_.fail(in_quotes(kind) +
                   " is not one of cost, col_lower, col_upper, row_lower, row_upper, rhs, entry");
    }
  }

 private:
  [[nodiscard]] std::size_t index_in(const NameIndex& names, std::string_view name,
                                     const char* kind) const {
    const auto found = names.find(name);
    if (found == names.end())
      reader_.fail(fmt::format("the model has no {} {}", kind, in_quotes(name)));
    return found->second;
  }
  [[nodiscard]] std::size_t row(std::string_view name) const {
    return index_in(rows_, name, "row");
  }
  [[nodiscard]] std::size_t col(std::string_view name) const {
    return index_in(cols_, name, "column");
  }

  void set_rhs(std::size_t i, double value, Change& change) const {
    const double lower = as_bound(problem_.row_lower[i]);
    const double upper = as_bound(problem_.row_upper[i]);
    if (lower != upper && std::isfinite(lower) == std::isfinite(upper))
      reader_.fail("the row has two bounds or none: set its row_lower or row_upper");
    if (std::isfinite(lower)) change.row_lower[i] = value;
    if (std::isfinite(upper)) change.row_upper[i] = value;
  }

  Vector& column_of(std::size_t j, Change& change) const {
    Vector& column = change.columns[j];
    if (!column.empty()) return column;
    column.resize(problem_.rows());
    for_each_entry(problem_.matrix, j, [&](std::size_t i, double a) { column[i] = a; });
    return column;
  }

  const Problem& problem_;
  const LineReader& reader_;
  NameIndex rows_;
  NameIndex cols_;
};

}  // namespace

ChangeTable read_changes(const Model& model, const std::string& path) {
  CsvTable table(path, CsvTable::Dialect::of(path));
  if (!table.next()) throw InputError(path + ": the table is empty");
  const auto places = find_headings(table);
  const ChangeReader reader(model, table.reader());
  ChangeTable result;
  NameIndex known;
  while (table.next()) {
    if (table.is_hashed()) continue;
    std::array<std::string_view, kHeadings> cells;
    std::ranges::transform(places, cells.begin(), [&](std::size_t place) {
      return place == kNoPlace ? std::string_view() : table.cells()[place];
    });
    if (cells[kChange].empty()) table.reader().fail("the change has no name");
    const auto [entry, is_new] = known.emplace(cells[kChange], known.size());
    if (is_new) {
      result.names.push_back(entry->first);
      result.changes.emplace_back();
      result.errors.emplace_back();
    }
    std::string& error = result.errors[entry->second];
    try {
      if (error.empty()) reader.add(cells, result.changes[entry->second]);
    } catch (const InputError& fault) {
      error = fault.what();
    }
  }
  if (result.names.empty()) throw InputError(path + ": the table has no changes");
  return result;
}

}  // namespace skipm
