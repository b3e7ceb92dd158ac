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

namespace skipm {
namespace {

/// What a feature costs in memory, from reading to solving, even if no sample has it.
constexpr double kBytesPerFeature = 500;

Labels scan(const std::string& path, std::string& label_column, CellVisitor visit) {
  if (format_of(path) == FileFormat::csv) return scan_csv(path, label_column, visit);
  return scan_libsvm(path, visit);
}

}  // namespace

Samples read_samples(const Communicator& comm, const std::string& path, std::string label_column) {
  Samples samples;
  samples.label_column = std::move(label_column);
  LooseColumns loose;  // Feature f is column f / size on rank f % size.
  std::size_t first = 1;
  std::size_t end = 1;
  fail_together(comm, [&] {
    samples.labels = scan(path, samples.label_column, [&](const Cell& cell) {
      first = std::min<std::size_t>(first, cell.feature);
      end = std::max(end, std::size_t{cell.feature} + 1);
      if (cell.feature % comm.size() != comm.rank()) return;
      const double value = read_finite_number(cell.reader, cell.text);
      if (value != 0) loose.add_entry(cell.feature / comm.size(), cell.sample, value);
    });
  });

  require_memory(comm, kBytesPerFeature * static_cast<double>(even_share(comm, end).local),
                 fmt::format("{}: a problem with {} features", path, end - first));
  for (std::size_t number = comm.rank(); number < end; number += comm.size()) {
    if (number >= first) loose.columns.push_back({.key = number});
  }
  if (comm.rank() < first) {
    for (LooseColumns::Entry& entry : loose.entries) --entry.col;
  }

  Model model;
  distribute(comm, std::move(loose), samples.labels.size(), model);
  samples.features = std::move(model.problem.matrix);
  samples.numbers = share_of(comm, local_cols(samples.features));
  samples.numbers.first += first;
  return samples;
}

Scores score_samples(const Communicator& comm, const std::string& path, std::string label_column,
                     const Share& numbers, ConstSpan weights) {
  Scores scores;
  fail_together(comm, [&] {
    scores.labels = scan(path, label_column, [&](const Cell& cell) {
      const double value = read_finite_number(cell.reader, cell.text);
      if (cell.feature < numbers.first || cell.feature >= numbers.end()) return;
      scores.products.resize(cell.sample + 1);
      scores.products.back() += weights[cell.feature - numbers.first] * value;
    });
  });
  scores.products.resize(scores.labels.size());
  comm.sum_each(scores.products);
  return scores;
}

}  // namespace skipm
