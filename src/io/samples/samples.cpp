#include "io/samples/samples.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "io/files/file_format.hpp"
#include "io/loose_columns.hpp"
#include "io/text/tokens.hpp"
#include "linalg/matrix/storage.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/memory.hpp"
#include "parallel/partition.hpp"

namespace skipm {
namespace {

/// What a feature costs in memory, from reading to solving, even if no sample has it.
constexpr double kBytesPerFeature = 500;

/// A feature that no sample has still gets an empty column, unless the indices outnumber the
/// entries by this much, as hashed ones do.
constexpr std::size_t kMostEmptyFeatures = 100'000;

/// The first line with more than a label tells.
bool holds_table(const std::string& path) {
  const FileFormat named = format_of(path);
  if (named == FileFormat::csv || named == FileFormat::libsvm) return named == FileFormat::csv;
  const auto is_pair = [](std::string_view word) {
    const std::size_t colon = word.find(':');
    return colon != std::string_view::npos &&
           (word.starts_with("qid:") || parse_number(word.substr(0, colon)));
  };
  LineReader reader(path, kLongestLine);
  while (const auto line = reader.next()) {
    std::string_view rest = line->substr(0, line->find('#'));
    const std::string_view first = take_word(rest);
    const std::string_view second = take_word(rest);
    if (is_pair(first) || is_pair(second)) return false;
    if (!second.empty() || first.find_first_of(",;|") != std::string_view::npos) return true;
  }
  return false;
}

Scan scan_samples(const std::string& path, SamplePurpose purpose, const TableOptions& options,
                  const Schema& schema, CellVisitor visit) {
  if (holds_table(path)) return scan_table(path, purpose, options, schema, visit);
  require(purpose != SamplePurpose::train || (!options.transposed && options.ignored.empty()),
          path + ": --transpose and --ignore-columns are for tables, and this is LIBSVM");
  return scan_libsvm(path, purpose, visit);
}

/// This rank's features among those that some sample has.
std::vector<std::uint32_t> used_features(const LooseColumns& loose) {
  std::vector<std::uint32_t> used;
  for (const LooseColumns::Entry& entry : loose.entries) used.push_back(entry.col);
  std::ranges::sort(used);
  used.erase(std::unique(used.begin(), used.end()), used.end());
  return used;
}

}  // namespace

Samples read_samples(const Communicator& comm, const std::string& path, const TableOptions& options,
                     EmptyFeatures empty) {
  Samples samples;
  LooseColumns loose;  // Feature f goes to rank f % size, and its entries have the column f.
  std::size_t first = 1;
  std::size_t end = 1;
  std::size_t entries = 0;
  fail_together(comm, [&] {
    Scan scan = scan_samples(path, SamplePurpose::train, options, {}, [&](const Cell& cell) {
      first = std::min<std::size_t>(first, cell.feature);
      end = std::max(end, std::size_t{cell.feature} + 1);
      ++entries;
      if (cell.feature % comm.size() != comm.rank()) return;
      const double value = read_finite_number(cell.reader, cell.text);
      if (value != 0) loose.add_entry(cell.feature, cell.sample, value);
    });
    samples.labels = std::move(scan.labels);
    samples.schema = std::move(scan.schema);
    samples.warnings = std::move(scan.warnings);
  });

  samples.count = end - first;
  samples.is_compact =
      empty == EmptyFeatures::dropped_if_many && end > entries + kMostEmptyFeatures;
  // A column's cost carries the number of its feature to its final rank.
  const auto add_column = [&](std::size_t number) {
    loose.columns.push_back({.key = number, .cost = static_cast<double>(number)});
  };
  if (samples.is_compact) {
    const std::vector<std::uint32_t> used = used_features(loose);
    std::ranges::for_each(used, add_column);
    for (LooseColumns::Entry& entry : loose.entries)
      entry.col =
          static_cast<std::uint32_t>(std::ranges::lower_bound(used, entry.col) - used.begin());
  } else {
    require_memory(comm, kBytesPerFeature * static_cast<double>(even_share(comm, end).local),
                   fmt::format("{}: a problem with {} features", path, samples.count));
    const std::size_t lowest = comm.rank() < first ? comm.size() : comm.rank();
    for (std::size_t number = lowest; number < end; number += comm.size()) add_column(number);
    for (LooseColumns::Entry& entry : loose.entries)
      entry.col = static_cast<std::uint32_t>((entry.col - lowest) / comm.size());
  }

  Model model;
  distribute(comm, std::move(loose), samples.labels.size(), model);
  samples.features = std::move(model.problem.matrix);
  for (const double number : model.problem.cost)
    samples.numbers.push_back(static_cast<std::uint32_t>(number));
  return samples;
}

Scores score_samples(const Communicator& comm, const std::string& path, SamplePurpose purpose,
                     const TableOptions& options, const Schema& schema,
                     std::span<const Weight> weights) {
  Scores scores;
  Vector& products = scores.products;
  fail_together(comm, [&] {
    Scan scan = scan_samples(path, purpose, options, schema, [&](const Cell& cell) {
      const double value = read_finite_number(cell.reader, cell.text);
      const auto weight = std::ranges::lower_bound(weights, cell.feature, {}, &Weight::feature);
      if (weight == weights.end() || weight->feature != cell.feature) return;
      if (products.size() <= cell.sample) products.resize(cell.sample + 1);
      products[cell.sample] += weight->value * value;
    });
    products.resize(scan.samples);
    scores.labels = std::move(scan.labels);
    scores.warnings = std::move(scan.warnings);
  });
  return scores;
}

}  // namespace skipm
