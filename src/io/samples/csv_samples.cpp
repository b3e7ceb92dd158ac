#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "io/samples/csv_table.hpp"
#include "io/samples/sample_scan.hpp"
#include "io/text/tokens.hpp"
#include "linalg/matrix/storage.hpp"
#include "skipm/error.hpp"

namespace skipm {
namespace {

/// What a first pass over the file finds out.
struct Layout {
  std::vector<std::string> first_row;
  bool has_header = false;
  std::size_t first_col = 0;           ///< 1 if the rows have names, as pandas and R write them.
  std::set<std::string> first_values;  ///< Up to three, of the first column and of the last.
  std::set<std::string> last_values;
  bool decimal_comma = false;

  [[nodiscard]] std::size_t width() const { return first_row.size(); }
};

std::string with_decimal_point(std::string_view cell) {
  std::string text(cell);
  std::replace(text.begin(), text.end(), ',', '.');
  return text;
}

std::optional<double> as_number(std::string_view cell) {
  return parse_number(with_decimal_point(cell));
}

std::string as_label(std::string_view cell) {
  const auto number = as_number(cell);
  return number ? fmt::format("{}", *number + 0.0) : std::string(cell);
}

/// A row of data has a number in every cell but the label's. A row that counts 0, 1, 2, … is what
/// pandas writes for columns without names.
bool is_header(const std::vector<std::string>& row, const std::vector<std::string_view>& next) {
  std::size_t words = 0;
  bool counts = row.size() > 2;
  for (std::size_t k = 0; k < row.size(); ++k) {
    counts = counts && row[k] == fmt::format("{}", k);
    if (as_number(row[k])) continue;
    if (++words > 1 || k >= next.size() || as_number(next[k])) return true;
  }
  return counts;
}

/// Whether a comma in this cell cannot be the separator of thousands, as it could in "1,234".
bool proves_decimal_comma(std::string_view cell) {
  const std::size_t comma = cell.find(',');
  if (comma == std::string_view::npos || !as_number(cell)) return false;
  return cell.size() - comma != 4 || std::abs(*as_number(cell)) < 1;
}

Layout survey(const std::string& path) {
  CsvTable table(path);
  Layout layout;
  if (table.next()) layout.first_row.assign(table.cells().begin(), table.cells().end());
  if (!table.next()) table.reader().fail("the file holds fewer than two rows of a table");
  layout.has_header = is_header(layout.first_row, table.cells());
  layout.first_col = layout.has_header && layout.first_row.front().empty() ? 1 : 0;

  const auto note = [&](const auto& cells) {
    if (cells.size() != layout.width()) {
      table.reader().fail(
          fmt::format("the row has {} cells, but the first has {}", cells.size(), layout.width()));
    }
    if (layout.first_values.size() < 3)
      layout.first_values.insert(as_label(cells[layout.first_col]));
    if (layout.last_values.size() < 3) layout.last_values.insert(as_label(cells.back()));
    layout.decimal_comma =
        layout.decimal_comma || std::any_of(cells.begin(), cells.end(), proves_decimal_comma);
  };
  if (!layout.has_header) note(layout.first_row);
  do {
    note(table.cells());
  } while (table.next());
  return layout;
}

/// The one column with a label's usual name, or else the one end of the table with two values.
std::string suggest_label_column(const std::string& path, const Layout& layout) {
  const auto& names = layout.first_row;
  const auto is_usual = [](std::string_view name) {
    return is_one_of(name, {"label", "class", "target"});
  };
  std::optional<std::size_t> column;
  if (layout.has_header && std::count_if(names.begin(), names.end(), is_usual) == 1) {
    column = std::find_if(names.begin(), names.end(), is_usual) - names.begin();
  } else if ((layout.first_values.size() == 2) != (layout.last_values.size() == 2)) {
    column = layout.first_values.size() == 2 ? layout.first_col : layout.width() - 1;
  }
  if (!column) {
    throw InputError(path + ": it is not clear which column holds the labels: pass --label-column");
  }
  return layout.has_header ? names[*column] : fmt::format("{}", *column + 1);
}

std::size_t find_column(const std::string& path, const Layout& layout, const std::string& name) {
  const auto& names = layout.first_row;
  const auto named = std::find(names.begin(), names.end(), name);
  if (layout.has_header && named != names.end())
    return static_cast<std::size_t>(named - names.begin());
  for (std::size_t k = layout.first_col; k < layout.width(); ++k) {
    if (name == fmt::format("{}", k + 1)) return k;
  }
  throw InputError(fmt::format("{}: there is no column {} for the labels", path, in_quotes(name)));
}

}  // namespace

Labels scan_csv(const std::string& path, std::string& label_column, CellVisitor visit) {
  const Layout layout = survey(path);
  if (label_column.empty()) label_column = suggest_label_column(path, layout);
  const std::size_t label_col = find_column(path, layout, label_column);

  CsvTable table(path);
  if (layout.has_header) table.next();
  Labels labels;
  std::string respelt;
  while (table.next()) {
    const LineReader& reader = table.reader();
    if (labels.size() == kMaxRows) reader.fail("too many samples");
    std::uint32_t feature = 0;
    for (std::size_t k = layout.first_col; k < table.cells().size(); ++k) {
      std::string_view text = table.cells()[k];
      if (text.empty()) reader.fail(fmt::format("cell {} is empty", k + 1));
      if (k == label_col) continue;
      if (layout.decimal_comma) {
        if (text.find('.') != std::string_view::npos) {
          reader.fail(in_quotes(text) + " has a point, but other numbers have a decimal comma");
        }
        text = respelt = with_decimal_point(text);
      }
      visit({.reader = reader, .sample = labels.size(), .feature = ++feature, .text = text});
    }
    labels.push_back(as_label(table.cells().at(label_col)));
  }
  return labels;
}

}  // namespace skipm
