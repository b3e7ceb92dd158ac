#include "io/text/tokens.hpp"

#include <fast_float/fast_float.h>

#include <cmath>

namespace skipm {

std::optional<double> parse_number(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  const char* const end = word.data() + word.size();
  double value = 0;
  const auto [stop, error] = fast_float::from_chars(word.data(), end, value);
  if (error == std::errc::invalid_argument) return std::nullopt;
  if (stop == end) return value;
  if (to_upper(*stop) != 'D') return std::nullopt;

  std::string with_e(word);
  with_e[static_cast<std::size_t>(stop - word.data())] = 'e';
  return parse_number(with_e);
}

bool has_grouped_digits(std::string_view word) {
  const auto take_digits = [&] {
    const auto count =
        static_cast<std::size_t>(std::ranges::find_if_not(word, is_digit) - word.begin());
    word.remove_prefix(count);
    return count;
  };
  if (word.find_first_of("+-") == 0) word.remove_prefix(1);
  if (const std::size_t first = take_digits(); first == 0 || first > 3) return false;
  // The last three are a no-break space, a narrow one and a typographic apostrophe.
  for (const std::string_view mark : {",", ".", " ", "'", "_", "\u00A0", "\u202F", "\u2019"}) {
    if (!word.starts_with(mark)) continue;
    std::size_t last = 0;
    while (word.starts_with(mark)) {
      word.remove_prefix(mark.size());
      last = take_digits();
      if (last != 3 && last != 2) return false;  // In India the higher groups have two digits.
    }
    if (word.find_first_of(".,") == 0) word.remove_prefix(1);
    take_digits();
    return last == 3 && word.empty();
  }
  return false;
}

std::string not_a_number(std::string_view word) {
  return "expected a number, found " + in_quotes(word) +
         (has_grouped_digits(word) ? " (save numbers without a mark that groups thousands)" : "");
}

double read_number(const LineReader& reader, std::string_view word) {
  reader.require_short(word);
  const std::optional<double> value = parse_number(word);
  if (!value) reader.fail(not_a_number(word));
  if (std::isnan(*value)) reader.fail("the value " + in_quotes(word) + " is not a number (NaN)");
  return *value;
}

double read_finite_number(const LineReader& reader, std::string_view word) {
  const double value = read_number(reader, word);
  if (std::isinf(value)) reader.fail("the value " + in_quotes(word) + " must be finite");
  return value;
}

std::string in_quotes(std::string_view word) {
  constexpr std::size_t kLongest = 60;
  std::string shown(word.substr(0, kLongest));
  std::replace_if(shown.begin(), shown.end(), is_blank, ' ');
  return "'" + shown + (word.size() > kLongest ? "...'" : "'");
}

}  // namespace skipm
