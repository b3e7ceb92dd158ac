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

double read_number(const LineReader& reader, std::string_view word) {
  reader.require_short(word);
  const std::optional<double> value = parse_number(word);
  if (!value) reader.fail("expected a number, found " + in_quotes(word));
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
