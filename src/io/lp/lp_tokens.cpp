#include "io/lp/lp_tokens.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "io/text/tokens.hpp"

namespace skipm::lp {
namespace {

using Kind = Token::Kind;

struct Keyword {
  std::string_view first;
  std::string_view second;
  Section section;
};

constexpr auto kKeywords = std::to_array<Keyword>({
    {"minimize", "", Section::minimize},
    {"minimise", "", Section::minimize},
    {"minimum", "", Section::minimize},
    {"min", "", Section::minimize},
    {"maximize", "", Section::maximize},
    {"maximise", "", Section::maximize},
    {"maximum", "", Section::maximize},
    {"max", "", Section::maximize},
    {"subject", "to", Section::constraints},
    {"such", "that", Section::constraints},
    {"st", "", Section::constraints},
    {"s.t.", "", Section::constraints},
    {"st.", "", Section::constraints},
    {"bounds", "", Section::bounds},
    {"bound", "", Section::bounds},
    {"general", "constraints", Section::unsupported},
    {"lazy", "constraints", Section::constraints},
    {"user", "cuts", Section::constraints},
    {"sos", "", Section::unsupported},
    {"generals", "", Section::generals},
    {"general", "", Section::generals},
    {"gen", "", Section::generals},
    {"integers", "", Section::generals},
    {"integer", "", Section::generals},
    {"binaries", "", Section::binaries},
    {"binary", "", Section::binaries},
    {"bin", "", Section::binaries},
    {"semi-continuous", "", Section::semicontinuous},
    {"semis", "", Section::semicontinuous},
    {"semi", "", Section::semicontinuous},
    {"end", "", Section::end},
});

bool is_relation(char c) { return c == '<' || c == '>' || c == '='; }

bool ends_name(char c) {
  return is_blank(c) || is_relation(c) || c == '+' || c == '-' || c == ':' || c == '\\' ||
         c == '*' || c == '^';
}

}  // namespace

bool is_portable_name(std::string_view name) {
  constexpr std::size_t kLongest = 255;
  const auto allowed = [](char c) {
    return is_digit(c) || (to_upper(c) >= 'A' && to_upper(c) <= 'Z') ||
           std::string_view("!\"#$%&(),.?@_`'{}|~").find(c) != std::string_view::npos;
  };
  const auto is_keyword = [&](const Keyword& word) {
    return equal_ignoring_case(name, word.first);
  };
  // Readers that try strtod first take "inflow" for infinity, followed by "low".
  return !name.empty() && name.size() <= kLongest && !is_digit(name.front()) &&
         name.front() != '.' && std::all_of(name.begin(), name.end(), allowed) &&
         std::none_of(kKeywords.begin(), kKeywords.end(), is_keyword) &&
         !is_one_of(name, {"free", "int"}) && !is_one_of(name.substr(0, 3), {"inf", "nan"});
}

bool opens_objective(std::string_view word) {
  return std::ranges::any_of(kKeywords, [&](const Keyword& keyword) {
    return keyword.section <= Section::maximize && equal_ignoring_case(word, keyword.first);
  });
}

void Lexer::expected(std::string_view what) const {
  if (at(Kind::end_of_file)) reader_.fail("the file ends before 'end': it is truncated");
  reader_.fail(fmt::format("expected {}, found {}", what, in_quotes(token_.text)));
}

/// Moves to the next character of a token. Returns false at the end of the file. A backslash
/// makes the rest of its line a comment.
bool Lexer::skip_blanks() {
  starts_line_ = false;
  for (rest_ = trimmed(rest_); rest_.empty() || rest_.front() == '\\';) {
    const auto line = reader_.next();
    if (!line) return false;
    rest_ = trimmed(*line);
    starts_line_ = true;
  }
  return true;
}

void Lexer::take(Kind kind, std::size_t length) {
  token_.kind = kind;
  token_.text = rest_.substr(0, length);
  reader_.require_short(token_.text);
  rest_.remove_prefix(length);
}

void Lexer::advance() {
  const bool after_sign = at(Kind::sign);
  const bool after_brackets = at(Kind::close);
  if (!skip_blanks()) {
    rest_ = {};
    return take(Kind::end_of_file, 0);
  }
  if (starts_line_ && !after_sign && read_section()) return;

  const char c = rest_.front();
  if (rest_.starts_with("->") || rest_.starts_with("<->")) {
    reader_.fail("indicator constraints are not supported");
  }
  if (read_quadratic_symbol(after_brackets)) return;
  if (is_relation(c)) return read_relation();
  if (is_digit(c) || (c == '.' && rest_.size() > 1 && is_digit(rest_[1]))) return read_number();
  if (c != '+' && c != '-') return read_name();
  token_.value = c == '+' ? 1 : -1;
  take(Kind::sign, 1);
}

/// A keyword opens a section at the start of a line, unless it is used like a name there.
bool Lexer::read_section() {
  const auto uncommented = [](std::string_view word) { return word.substr(0, word.find('\\')); };
  std::string_view line = rest_;
  const std::string_view first = uncommented(take_word(line));
  const std::string_view second = uncommented(take_word(line));
  if (!second.empty() && (second.front() == ':' || is_relation(second.front()) ||
                          equal_ignoring_case(second, "free"))) {
    return false;
  }
  const auto* const found = std::find_if(kKeywords.begin(), kKeywords.end(), [&](const Keyword& k) {
    return equal_ignoring_case(first, k.first) &&
           (k.second.empty() || equal_ignoring_case(second, k.second));
  });
  if (found == kKeywords.end()) return false;
  const std::string_view last = found->second.empty() ? first : second;
  token_.section = found->section;
  take(Kind::section, static_cast<std::size_t>(last.data() + last.size() - rest_.data()));
  if (is_one_of(first, {"lazy", "user"}) && is_lazy_level(trimmed(uncommented(rest_)))) rest_ = {};
  return true;
}

bool Lexer::read_quadratic_symbol(bool after_brackets) {
  const char c = rest_.front();
  if (c == '[' || (c == ']' && in_brackets_)) {
    in_brackets_ = c == '[';
    take(in_brackets_ ? Kind::open : Kind::close, 1);
  } else if (c == '^' || c == '*') {
    if (!in_brackets_)
      reader_.fail("a square or a product must stand in brackets, as in [ x ^ 2 ] / 2");
    take(c == '^' ? Kind::power : Kind::times, 1);
  } else if (c == '/' && after_brackets) {
    take(Kind::over, 1);
  } else {
    return false;
  }
  return true;
}

void Lexer::read_relation() {
  const std::string_view text = rest_.substr(0, rest_.size() > 1 && is_relation(rest_[1]) ? 2 : 1);
  const bool less = text.find('<') != std::string_view::npos;
  const bool greater = text.find('>') != std::string_view::npos;
  if (less && greater) reader_.fail("unknown relation " + in_quotes(text));
  take(less ? Kind::less : greater ? Kind::greater : Kind::equal, text.size());
}

/// A name may follow at once, as in "3x" or "2e1e".
void Lexer::read_number() {
  const auto digits_end = [&](std::size_t from) {
    return std::min(rest_.find_first_not_of("0123456789.", from), rest_.size());
  };
  std::size_t end = digits_end(0);
  if (end + 1 < rest_.size() && to_upper(rest_[end]) == 'E') {
    const std::size_t digits = end + (rest_[end + 1] == '+' || rest_[end + 1] == '-' ? 2 : 1);
    if (digits < rest_.size() && is_digit(rest_[digits])) end = digits_end(digits);
  }
  if (trimmed(rest_.substr(end)).starts_with(':')) return read_name();
  take(Kind::number, end);
  if (rest_.starts_with(',')) reader_.fail("a number must have a decimal point and no comma");
  token_.value = skipm::read_number(reader_, token_.text);
  if (trimmed(rest_).starts_with('*')) rest_ = trimmed(rest_).substr(1);
}

void Lexer::read_name() {
  // A name may hold brackets of its own, as in "x[1]".
  int depth = 0;
  const auto is_end = [&](char c) {
    depth += c == '[' ? 1 : c == ']' ? -1 : 0;
    return ends_name(c) || (in_brackets_ && depth < 0);
  };
  const auto length = std::find_if(rest_.begin(), rest_.end(), is_end) - rest_.begin();
  if (length == 0) reader_.fail("unexpected " + in_quotes(rest_.substr(0, 1)));
  take(Kind::name, static_cast<std::size_t>(length));
  if (trimmed(rest_).starts_with(':')) {
    token_.kind = Kind::label;
    rest_ = trimmed(rest_).substr(1);
  } else if (is_one_of(token_.text, {"inf", "infinity", "nan"})) {
    token_.kind = Kind::number;
    token_.value = skipm::read_number(reader_, token_.text);
  }
}

}  // namespace skipm::lp
