#include "io/samples.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <utility>

#include "io/loose_columns.hpp"
#include "io/tokens.hpp"
#include "matrix/storage.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// What a feature costs in memory, from reading to solving, even if no sample has it.
constexpr double kBytesPerFeature = 500;

struct Feature {
  std::uint32_t number = 0;
  std::string_view value;  ///< Left as text, for the one rank that wants it.
};

Feature parse_feature(const LineReader& reader, std::string_view word) {
  Feature feature;
  const char* const end = word.data() + word.size();
  const auto [stop, error] = std::from_chars(word.data(), end, feature.number);
  if (error == std::errc::result_out_of_range) {
    reader.fail("the index in " + in_quotes(word) + " is too large");
  }
  if (error != std::errc{} || stop == end || *stop != ':') {
    reader.fail("expected index:value, found " + in_quotes(word));
  }
  feature.value = {stop + 1, end};
  return feature;
}

void require_distinct(const LineReader& reader, std::vector<std::uint32_t>& numbers) {
  if (!std::is_sorted(numbers.begin(), numbers.end())) std::sort(numbers.begin(), numbers.end());
  const auto repeat = std::adjacent_find(numbers.begin(), numbers.end());
  if (repeat != numbers.end()) reader.fail(fmt::format("the index {} appears twice", *repeat));
}

/// Calls visit(reader, sample, feature) on each feature of each sample, and returns the labels.
template <typename Visit>
Vector scan_samples(const std::string& path, Visit visit) {
  LineReader reader(path);
  Vector labels;
  std::vector<std::uint32_t> numbers;
  while (const auto line = reader.next()) {
    std::string_view rest = line->substr(0, line->find('#'));
    const std::string_view label = take_word(rest);
    if (label.empty()) continue;
    if (labels.size() == kMaxRows) reader.fail("too many samples");
    labels.push_back(read_finite_number(reader, label));
    numbers.clear();
    for (auto word = take_word(rest); !word.empty(); word = take_word(rest)) {
      if (word.starts_with("qid:")) continue;
      const Feature feature = parse_feature(reader, word);
      numbers.push_back(feature.number);
      visit(reader, labels.size() - 1, feature);
    }
    require_distinct(reader, numbers);
  }
  if (labels.empty()) reader.fail("the file holds no samples");
  return labels;
}

}  // namespace

Samples read_samples(const Communicator& comm, const std::string& path) {
  Samples samples;
  LooseColumns loose;  // Feature f is column f / size on rank f % size.
  std::size_t first = 1;
  std::size_t end = 1;
  fail_together(comm, [&] {
    samples.labels =
        scan_samples(path, [&](const LineReader& reader, std::size_t sample, Feature f) {
          first = std::min<std::size_t>(first, f.number);
          end = std::max(end, std::size_t{f.number} + 1);
          if (f.number % comm.size() != comm.rank()) return;
          loose.add_entry(f.number / comm.size(), sample, read_finite_number(reader, f.value));
        });
  });

  require_memory(comm, kBytesPerFeature * static_cast<double>(end / comm.size()),
                 fmt::format("{}: a problem with {} features", path, end - first));
  for (std::size_t number = comm.rank(); number < end; number += comm.size()) {
    if (number >= first) loose.columns.push_back({.key = number});
  }
  if (comm.rank() < first) {
    for (LooseColumns::Entry& entry : loose.entries) --entry.col;
  }

  Model model;
  distribute(comm, std::move(loose), samples.labels.size(), model);
  samples.features = std::get<SparseColumns>(std::move(model.problem.matrix));
  samples.numbers = share_of(comm, local_cols(samples.features));
  samples.numbers.first += first;
  return samples;
}

Scores score_samples(const Communicator& comm, const std::string& path, const Share& numbers,
                     ConstSpan weights) {
  Scores scores;
  fail_together(comm, [&] {
    scores.labels =
        scan_samples(path, [&](const LineReader& reader, std::size_t sample, Feature f) {
          const double value = read_finite_number(reader, f.value);
          if (f.number < numbers.first || f.number >= numbers.end()) return;
          scores.products.resize(sample + 1);
          scores.products.back() += weights[f.number - numbers.first] * value;
        });
  });
  scores.products.resize(scores.labels.size());
  comm.sum_each(scores.products);
  return scores;
}

}  // namespace skipm
