#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "io/samples/sample_scan.hpp"
#include "io/text/tokens.hpp"
#include "linalg/matrix/storage.hpp"

namespace skipm {
namespace {

Cell parse_cell(const LineReader& reader, std::size_t sample, std::string_view word) {
  std::uint32_t feature = 0;
  const char* const end = word.data() + word.size();
  const auto [stop, error] = std::from_chars(word.data(), end, feature);
  if (error == std::errc::result_out_of_range) {
    reader.fail("the index in " + in_quotes(word) + " is too large");
  }
  if (error != std::errc{} || stop == end || *stop != ':') {
    reader.fail("expected index:value, found " + in_quotes(word));
  }
  return {.reader = reader, .sample = sample, .feature = feature, .text = {stop + 1, end}};
}

void require_distinct(const LineReader& reader, std::vector<std::uint32_t>& features) {
  if (!std::is_sorted(features.begin(), features.end()))
    std::sort(features.begin(), features.end());
  const auto repeat = std::adjacent_find(features.begin(), features.end());
  if (repeat != features.end()) reader.fail(fmt::format("the index {} appears twice", *repeat));
}

}  // namespace

Labels scan_libsvm(const std::string& path, CellVisitor visit) {
  LineReader reader(path);
  Labels labels;
  std::vector<std::uint32_t> features;
  while (const auto line = reader.next()) {
    std::string_view rest = line->substr(0, line->find('#'));
    const std::string_view label = take_word(rest);
    if (label.empty()) continue;
    if (labels.size() == kMaxRows) reader.fail("too many samples");
    labels.push_back(fmt::format("{}", read_finite_number(reader, label) + 0.0));
    features.clear();
    for (auto word = take_word(rest); !word.empty(); word = take_word(rest)) {
      if (word.starts_with("qid:")) continue;
      const Cell cell = parse_cell(reader, labels.size() - 1, word);
      features.push_back(cell.feature);
      visit(cell);
    }
    require_distinct(reader, features);
  }
  if (labels.empty()) reader.fail("the file holds no samples");
  return labels;
}

}  // namespace skipm
