#include "io/samples/csv_table.hpp"

#include "io/text/tokens.hpp"

namespace skipm {
namespace {

/// A comma is the last choice, since it may be a decimal comma.
char guess_separator(std::string_view line) {
  std::string unquoted;
  bool in_quotes = false;
  for (const char c : line) {
    in_quotes = in_quotes != (c == '"');
    if (!in_quotes) unquoted.push_back(c);
  }
  if (unquoted.find(';') != std::string::npos) return ';';
  const bool padding = unquoted.find(",\t") != std::string::npos;
  return !padding && trimmed(unquoted).find('\t') != std::string::npos ? '\t' : ',';
}

/// A spreadsheet's error value, such as #DIV/0!, is a bad cell and must not hide its row.
bool is_comment(std::string_view line) {
  return line.starts_with('#') &&
         !is_one_of(line.substr(0, line.find_first_of(",;\t!?")),
                    {"#N/A", "#DIV/0", "#VALUE", "#REF", "#NAME", "#NUM", "#NULL", "#SPILL"});
}

}  // namespace

bool CsvTable::next() {
  while (const auto line = reader_.next()) {
    const std::string_view text = trimmed(*line);
    if (!in_table_ && line->starts_with("sep=") && line->size() > 4) {
      separator_ = (*line)[4];
      continue;
    }
    if (is_comment(text)) continue;
    const char separator = separator_ ? *separator_ : guess_separator(*line);
    split(*line, separator);
    if (cells_.size() < (in_table_ ? 1 : 2)) continue;
    separator_ = separator;
    in_table_ = true;
    return true;
  }
  return false;
}

void CsvTable::split(std::string_view line, char separator) {
  cells_.clear();
  bool in_quotes = false;
  std::size_t start = 0;
  for (std::size_t k = 0; k <= line.size(); ++k) {
    if (k < line.size() && line[k] == '"') in_quotes = !in_quotes;
    if (k < line.size() && (in_quotes || line[k] != separator)) continue;
    std::string_view cell = trimmed(line.substr(start, k - start));
    if (cell.size() >= 2 && cell.front() == '"' && cell.back() == '"') {
      cell = trimmed(cell.substr(1, cell.size() - 2));
    }
    cells_.push_back(cell);
    start = k + 1;
  }
  if (in_quotes) reader_.fail("a quoted cell does not end on its line");
  while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
}

}  // namespace skipm
