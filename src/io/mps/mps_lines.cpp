#include "io/mps/mps_lines.hpp"

#include <fmt/format.h>

#include <utility>

#include "io/text/tokens.hpp"

namespace skipm::mps {
namespace {

constexpr auto kSections = std::to_array<std::pair<std::string_view, Section>>({
    {"NAME", Section::name},
    {"OBJSENSE", Section::objsense},
    {"OBJSENS", Section::objsense},
    {"OBJNAME", Section::objname},
    {"ROWS", Section::rows},
    {"LAZYCONS", Section::more_rows},
    {"USERCUTS", Section::more_rows},
    {"COLUMNS", Section::columns},
    {"RHS", Section::rhs},
    {"RANGES", Section::ranges},
    {"BOUNDS", Section::bounds},
    {"QUADOBJ", Section::quadobj},
    {"QSECTION", Section::quadobj},
    {"QMATRIX", Section::qmatrix},
    {"ENDATA", Section::endata},
});

constexpr auto kUnsupported = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"QCMATRIX", "quadratic constraints"},
    {"CSECTION", "cones"},
    {"SOS", "special ordered sets"},
    {"SETS", "special ordered sets"},
    {"INDICATORS", "indicator constraints"},
    {"GENCONS", "general constraints"},
    {"PWLOBJ", "a piecewise linear objective"},
});

/// The first and one past the last column of each field, from 0. A number may run on into the
/// blanks after its field.
constexpr std::array<std::pair<std::size_t, std::size_t>, 6> kFixedFields{
    {{1, 3}, {4, 12}, {14, 22}, {24, 39}, {39, 47}, {49, 72}}};

}  // namespace

std::optional<Header> parse_header(const LineReader& reader, std::string_view line,
                                   bool in_preamble) {
  // Data lines may begin with a section's name, as in "RHS cost 5", but they say more.
  const bool indented = is_blank(line.front());
  const std::string_view word = take_word(line);
  const std::string_view rest = trimmed(line);
  if (indented && !rest.empty() && !in_preamble) return std::nullopt;
  const bool one_argument = rest.find_first_of(" \t") == std::string_view::npos;

  for (const auto& [name, section] : kSections) {
    if (!equal_ignoring_case(word, name)) continue;
    if (rest.empty() || in_preamble ||
        ((section == Section::objsense || name == "QSECTION") && one_argument)) {
      return Header{section, rest};
    }
  }
  for (const auto& [name, content] : kUnsupported) {
    if (equal_ignoring_case(word, name) && (one_argument || name == "CSECTION")) {
      reader.fail(fmt::format("section {} ({}) is not supported", name, content));
    }
  }
  return std::nullopt;
}

Fields::Fields(const LineReader& reader, std::string_view line, Form form) {
  if (form == Form::fixed) {
    split_fixed(reader, line);
    return;
  }
  while (size_ < fields_.size() && !(fields_.at(size_) = take_word(line)).empty()) {
    reader.require_short(fields_.at(size_++));
  }
}

void Fields::split_fixed(const LineReader& reader, std::string_view line) {
  std::size_t previous_end = 0;
  for (const auto& [first, end] : kFixedFields) {
    const auto part = [&](std::size_t from, std::size_t to) {
      return trimmed(line.substr(std::min(from, line.size()), to - from));
    };
    if (!part(previous_end, first).empty()) {
      reader.fail(fmt::format("fixed-form MPS needs a blank in column {}", first));
    }
    if (!part(first, end).empty()) fields_.at(size_++) = part(first, end);
    previous_end = end;
  }
  lacks_name_ = trimmed(line.substr(0, kFixedFields[1].second)).empty();
}

}  // namespace skipm::mps
