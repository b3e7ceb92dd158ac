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

[[noreturn]] void fail_as_repeated(const LineReader& reader, std::uint32_t feature) {
  reader.fail(fmt::format("the index {} appears twice", feature));
}

void require_distinct(const LineReader& reader, std::vector<std::uint32_t>& features) {
  if (!std::is_sorted(features.begin(), features.end()))
    std::sort(features.begin(), features.end());
  const auto repeat = std::adjacent_find(features.begin(), features.end());
  if (repeat != features.end()) fail_as_repeated(reader, *repeat);
}

}  // namespace

Scan scan_libsvm(const std::string& path, SamplePurpose purpose, CellVisitor visit) {
  LineReader reader(path, kLongestLine);
  Scan scan;
  std::vector<std::uint32_t> features;
  while (const auto line = reader.next()) {
    const std::string_view data = line->substr(0, line->find('#'));
    std::string_view rest = data;
    const std::string_view label = take_word(rest);
    if (label.empty()) continue;
    if (scan.samples++ == kMaxRows) reader.fail("too many samples");
    if (purpose == SamplePurpose::predict && label.find(':') != std::string_view::npos) {
      rest = data;
    } else {
      scan.labels.push_back(fmt::format("{}", read_finite_number(reader, label) + 0.0));
    }
    if (!scan.labels.empty() && scan.labels.size() < scan.samples)
      reader.fail("some samples have a label, and others have none");
    features.clear();
    for (auto word = take_word(rest); !word.empty(); word = take_word(rest)) {
      if (word.starts_with("qid:")) continue;
      const Cell cell = parse_cell(reader, scan.samples - 1, word);
      if (!features.empty() && features.back() == cell.feature)
        fail_as_repeated(reader, cell.feature);
      features.push_back(cell.feature);
      visit(cell);
    }
    require_distinct(reader, features);
  }
  if (scan.samples == 0) reader.fail("the file holds no samples");
  return scan;
}

}  // namespace skipm
