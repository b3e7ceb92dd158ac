#include "io/samples/csv_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <optional>

#include "io/samples/cells.hpp"

namespace skipm {
namespace {

using Cells = std::vector<std::string_view>;

/// A spreadsheet's error value, such as #DIV/0!, is a bad cell and must not hide its row.
bool begins_with_hash(std::string_view line) {
  line = trimmed(line);
  return line.starts_with('#') &&
         !is_one_of(line.substr(0, line.find_first_of(",;\t!?")),
                    {"#N/A", "#DIV/0", "#VALUE", "#REF", "#NAME", "#NUM", "#NULL", "#SPILL"});
}

std::string_view without_hash(std::string_view line) { return trimmed(line).substr(1); }

/// Whether a quote at this place of a line can begin a cell, or with `after` end one.
bool borders_cell(std::string_view line, std::size_t quote, bool after) {
  if (after ? quote + 1 == line.size() : quote == 0) return true;
  const char neighbour = line[after ? quote + 1 : quote - 1];
  return is_blank(neighbour) || std::string_view(",;|\"").find(neighbour) != std::string_view::npos;
}

/// The next line, joined with those that a quoted cell runs into. Each line break becomes a blank.
/// The result may lie in `joined`. Other quotes, such as marks for inches, never join lines.
std::optional<std::string_view> next_record(LineReader& reader, std::string& joined) {
  const auto has_odd_quotes = [](std::string_view text) {
    return std::ranges::count(text, '"') % 2 == 1;
  };
  std::optional<std::string_view> line = reader.next();
  if (!line || !has_odd_quotes(*line) || begins_with_hash(*line)) return line;
  const std::size_t first_line = reader.line_number();
  joined = *line;
  for (bool is_open = true; is_open;) {
    const std::size_t opening = joined.rfind('"');
    const bool is_doubled = opening > 0 && joined[opening - 1] == '"';
    if (!is_doubled && !borders_cell(joined, opening, false)) return joined;
    do {
      line = reader.next();
      if (line) joined.append(1, ' ').append(*line);
    } while (line && line->find('"') == std::string_view::npos &&
             joined.size() - opening <= kLongestWord);
    const std::size_t closing = joined.find('"', opening + 1);
    if (closing == std::string::npos || !borders_cell(joined, closing, true) ||
        joined.size() > kLongestLine)
      reader.fail(fmt::format("a quoted cell of line {} does not end", first_line));
    is_open = !has_odd_quotes(*line);
  }
  return joined;
}

/// Leaves out the empty cells at the end, and returns the count with them.
std::size_t split_cells(const LineReader& reader, std::string_view line, char separator,
                        Cells& cells) {
  const bool by_blanks = separator == ' ';
  const bool is_comment = begins_with_hash(line);
  cells.clear();
  std::size_t written = 0;
  bool in_quotes = false;
  std::size_t start = 0;
  for (std::size_t k = 0; k <= line.size(); ++k) {
    if (k < line.size()) {
      in_quotes = in_quotes != (line[k] == '"');
      if (in_quotes || !(by_blanks ? is_blank(line[k]) : line[k] == separator)) continue;
    }
    std::string_view cell = trimmed(line.substr(start, k - start));
    start = k + 1;
    if (by_blanks && cell.empty()) continue;
    if (cell.size() >= 2 && cell.front() == '"' && cell.back() == '"') {
      cell = trimmed(cell.substr(1, cell.size() - 2));
    }
    if (++written > kMostCellsInRow)
      reader.fail(fmt::format("the row has more than the limit of {} cells", kMostCellsInRow));
    if (cell.empty()) continue;
    reader.require_short(cell);
    cells.resize(written - 1);
    cells.push_back(cell);
  }
  if (in_quotes && !is_comment) reader.fail("a quote inside a cell is not doubled");
  return written;
}

/// Whether at least half of the cells after the first are values.
bool looks_like_data(const Cells& cells) {
  const auto is_given = [](std::string_view cell) { return !cell.empty() && is_value(cell); };
  return cells.size() > 1 &&
         2 * std::count_if(cells.begin() + 1, cells.end(), is_given) >= std::ssize(cells) - 1;
}

/// Calls visit(reader, line) on the first lines that are not empty.
template <typename Visit>
void for_first_lines(const std::string& path, Visit visit) {
  constexpr std::size_t kMostLines = 40;
  constexpr std::size_t kFewestLines = 3;
  constexpr std::size_t kMostBytes = 1'000'000;
  LineReader reader(path, kLongestLine);
  std::string joined;
  for (std::size_t lines = 0, bytes = 0;
       lines < kMostLines && (lines < kFewestLines || bytes < kMostBytes);) {
    const auto line = next_record(reader, joined);
    if (!line) return;
    if (!trimmed(*line).empty() && visit(reader, *line)) {
      ++lines;
      bytes += line->size();
    }
  }
}

/// A comma comes late, since it may be a decimal comma.
constexpr std::array kSeparators{';', '\t', ',', '|', ' '};
constexpr std::size_t kPipe = 3;
constexpr std::size_t kBlanks = 4;

/// The place in kSeparators of the first but the pipe that the line has, or else their count.
std::size_t usual_separator_of(std::string_view line) {
  line = trimmed(line);
  std::array<bool, kSeparators.size()> occurs{};
  bool in_quotes = false;
  for (std::size_t k = 0; k < line.size(); ++k) {
    in_quotes = in_quotes != (line[k] == '"');
    const auto* const found = std::ranges::find(kSeparators, line[k]);
    if (in_quotes || found == kSeparators.end() || *found == '|') continue;
    const auto place = static_cast<std::size_t>(found - kSeparators.begin());
    if (line[k] == '\t' && line[k - 1] == ',') continue;  // Padding.
    const bool follows_name = line[k] == ' ' && line[k - 1] == '"' && line.front() == '"';
    if (follows_name && std::ranges::count(occurs, true) == 0 &&
        trimmed(line.substr(k)).find_first_of(",;") != 0) {
      return place;
    }
    occurs.at(place) = true;
  }
  return static_cast<std::size_t>(std::ranges::find(occurs, true) - occurs.begin());
}

/// The place in kSeparators, or their count for a line of one cell. Ids of genes and proteins have
/// pipes too, so those count as separators only if they lay bare a larger share of values.
std::size_t separator_of(const LineReader& reader, std::string_view line) {
  const std::size_t usual = usual_separator_of(line);
  if (line.find('|') == std::string_view::npos) return usual;
  if (usual == kSeparators.size()) return kPipe;
  const auto share_of_values = [&](char separator) {
    constexpr std::size_t kEnoughBytes = 1000;
    Cells cells;
    std::string start(line.substr(0, kEnoughBytes));
    if (std::ranges::count(start, '"') % 2 == 1) start += '"';
    split_cells(reader, start, separator, cells);
    return static_cast<double>(std::ranges::count_if(cells, is_value)) /
           static_cast<double>(std::max<std::size_t>(cells.size(), 1));
  };
  return share_of_values('|') > share_of_values(kSeparators.at(usual)) ? kPipe : usual;
}

bool states_separator(std::string_view line) { return line.starts_with("sep=") && line.size() > 4; }

/// By a vote of the first lines. Titles have blanks, so those win only beside hardly any other.
char find_separator(const std::string& path) {
  std::optional<char> stated;
  std::array<std::size_t, kSeparators.size() + 1> votes{};
  Cells cells;
  for_first_lines(path, [&](const LineReader& reader, std::string_view line) {
    if (states_separator(line)) stated = line[4];
    const std::size_t place = separator_of(reader, line);
    if (begins_with_hash(line)) {
      if (place == kSeparators.size()) return false;
      split_cells(reader, line, kSeparators.at(place), cells);
      if (!looks_like_data(cells)) return false;
    }
    ++votes.at(place);
    return true;
  });
  const auto* const best = std::max_element(votes.cbegin(), votes.cbegin() + kBlanks);
  if (*best < 2 && votes[kBlanks] > *best) return stated.value_or(' ');
  return stated.value_or(*best == 0 ? ',' : kSeparators.at(best - votes.cbegin()));
}

struct LineShape {
  std::size_t line = 0;
  std::size_t width = 0;
  std::size_t written = 0;
  bool is_data = false;
  bool is_hashed = false;
  bool is_quoted = false;
  /// The comment before it, if that has as many cells.
  std::optional<std::size_t> heading;
};

std::vector<LineShape> first_rows(const std::string& path, char separator) {
  std::vector<LineShape> rows;
  LineShape comment;
  Cells cells;
  for_first_lines(path, [&](const LineReader& reader, std::string_view line) {
    const std::size_t written = split_cells(reader, line, separator, cells);
    if (cells.empty() || states_separator(line)) return false;
    LineShape shape{reader.line_number(),   cells.size(),          written, looks_like_data(cells),
                    begins_with_hash(line), line.starts_with('"'), {}};
    if (shape.is_hashed && !shape.is_data) {
      comment = shape;
      if (separator == ' ' && cells.front() == "#") --comment.width;
      return false;
    }
    if (comment.width == shape.width) shape.heading = comment.line;
    rows.push_back(shape);
    return true;
  });
  return rows;
}

/// Whether the cell could be the end of a number whose thousands are grouped.
bool is_group_of_three(std::string_view cell) {
  return has_grouped_digits("1," + std::string(cell));
}

/// Whether the first of `rows` is a title or a comment.
bool precedes_table(std::span<const LineShape> rows) {
  if (rows.size() < 2) return false;
  const LineShape& first = rows[0];
  const LineShape& next = rows[1];
  if (first.width == 1)
    return std::ranges::any_of(rows, [](const LineShape& row) { return row.width > 1; });
  if (first.is_hashed) return first.width != next.width || !next.is_data;
  return !first.is_data && !next.is_data && first.width < next.width;
}

}  // namespace

CsvTable::Dialect CsvTable::Dialect::of(const std::string& path) {
  const char separator = find_separator(path);
  const std::vector<LineShape> all = first_rows(path, separator);
  std::span<const LineShape> rows = all;
  while (precedes_table(rows)) rows = rows.subspan(1);
  if (rows.empty()) return {.separator = separator};

  const LineShape& first = rows.front();
  Dialect dialect{.separator = separator, .first_line = first.line, .width = first.width};
  if (first.is_data && first.heading) {
    dialect.first_line = *first.heading;
    dialect.header_is_comment = true;
  } else if (rows.size() > 1 && rows[1].width > first.width) {
    const bool ends_empty = first.written >= rows[1].width;
    dialect.header_is_short =
        !ends_empty && rows[1].width == first.width + 1 && (!first.is_data || first.is_quoted);
    if (ends_empty || dialect.header_is_short) dialect.width = rows[1].width;
  }
  return dialect;
}

bool CsvTable::next() {
  while (auto line = next_record(reader_, joined_)) {
    if (reader_.line_number() < dialect_.first_line) continue;
    const bool is_first = reader_.line_number() == dialect_.first_line;
    if (is_first && dialect_.header_is_comment) line = without_hash(*line);
    is_hashed_ = begins_with_hash(*line);
    std::size_t written = split_cells(reader_, *line, dialect_.separator, cells_);
    if (cells_.empty()) continue;
    if (is_hashed_ && !looks_like_data(cells_) &&
        (cells_.size() != dialect_.width || cells_.size() == 1 || dialect_.separator == ' ')) {
      continue;
    }
    if (is_first && dialect_.header_is_short) {
      cells_.insert(cells_.begin(), std::string_view());
      ++written;
    }
    if (cells_.size() > dialect_.width || written < dialect_.width) {
      if (is_hashed_ && cells_.front().starts_with("# ")) continue;
      const bool may_group = dialect_.separator == ',' && cells_.size() > dialect_.width &&
                             std::ranges::any_of(cells_, is_group_of_three);
      reader_.fail(fmt::format("the row has {} cells, but the first has {}{}", cells_.size(),
                               dialect_.width,
                               may_group ? ": does a comma group the thousands of a number?" : ""));
    }
    cells_.resize(dialect_.width);
    return true;
  }
  return false;
}

}  // namespace skipm
