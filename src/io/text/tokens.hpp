#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

#include "io/text/line_reader.hpp"

// Words, numbers and names, for the readers of all text formats. Nothing here depends on the
// locale.

namespace skipm {

/// A space, a tab or any other control character.
inline bool is_blank(char c) { return static_cast<unsigned char>(c) <= ' '; }

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

inline char to_upper(char c) { return c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c; }

inline bool equal_ignoring_case(std::string_view a, std::string_view b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](char x, char y) { return to_upper(x) == to_upper(y); });
}

inline bool is_one_of(std::string_view word, std::initializer_list<std::string_view> choices) {
  return std::any_of(choices.begin(), choices.end(),
                     [&](std::string_view choice) { return equal_ignoring_case(word, choice); });
}

/// Whether `word` is a level, 1 to 3, by which Gurobi's files say how eagerly a lazy constraint is
/// added.
inline bool is_lazy_level(std::string_view word) { return is_one_of(word, {"1", "2", "3"}); }

inline std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

/// Removes the first word from `text` and returns it, or returns an empty view if there is none.
inline std::string_view take_word(std::string_view& text) {
  std::size_t start = 0;
  while (start < text.size() && is_blank(text[start])) ++start;
  std::size_t end = start;
  while (end < text.size() && !is_blank(text[end])) ++end;
  const std::string_view word(text.data() + start, end - start);
  text.remove_prefix(end);
  return word;
}

/// Parses the whole of `word` as a number, or returns nothing. The number may have a plus sign or a
/// Fortran exponent (1.5D3), and may be infinite or NaN.
std::optional<double> parse_number(std::string_view word);

/// Whether `word` would be a number without the marks between its thousands, as "1,234,567.8".
bool has_grouped_digits(std::string_view word);

/// The message for a `word` that is no number.
std::string not_a_number(std::string_view word);

/// Returns the number in `word`, or fails at the reader's line. A NaN always fails.
double read_number(const LineReader& reader, std::string_view word);
double read_finite_number(const LineReader& reader, std::string_view word);

/// `word` in quotes for a message, shortened if it is long.
std::string in_quotes(std::string_view word);

struct NameHash {
  using is_transparent = void;
  std::size_t operator()(std::string_view name) const {
    return std::hash<std::string_view>{}(name);
  }
};

/// A map from names to indices, which can be searched with a string_view.
using NameIndex = std::unordered_map<std::string, std::size_t, NameHash, std::equal_to<>>;

}  // namespace skipm
