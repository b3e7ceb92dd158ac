#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>

#include "io/text/tokens.hpp"

// Classifies the text in a cell of a table as a number, a truth value or a missing value.

namespace skipm {

inline std::string with_decimal_point(std::string_view cell) {
  std::string text(cell);
  std::ranges::replace(text, ',', '.');
  return text;
}

/// The number in `cell`, written with a decimal point or a decimal comma, if it holds one.
inline std::optional<double> number_in(std::string_view cell) {
  const std::optional<double> number = parse_number(cell);
  if (number || cell.find(',') == std::string_view::npos) return number;
  return parse_number(with_decimal_point(cell));
}

/// The message for a cell with a point, in a table whose other numbers have a decimal comma.
inline std::string stray_point(std::string_view cell) {
  return in_quotes(cell) + " has a point, but other numbers have a decimal comma" +
         (has_grouped_digits(cell) ? ": save numbers without a mark that groups thousands" : "");
}

inline bool is_truth_value(std::string_view cell) { return is_one_of(cell, {"TRUE", "FALSE"}); }

inline bool is_missing(std::string_view cell) {
  return is_one_of(cell, {"", "NA", "N/A", "#N/A", "<NA>", "NaN", "NULL", "None", "?", "."});
}

/// Whether `cell` is meant as a number, a truth value or the mark of a missing value.
inline bool is_value(std::string_view cell) {
  return number_in(cell) || is_truth_value(cell) || is_missing(cell) || has_grouped_digits(cell);
}

/// A text as a cell of a CSV file, in quotes if it needs them.
inline std::string as_cell(std::string_view text) {
  if (text.find_first_of(",;\"\n\r#") == std::string_view::npos) return std::string(text);
  std::string cell = "\"";
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, letter);
  return cell + '"';
}

}  // namespace skipm
