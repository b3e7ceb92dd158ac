#include "io/loose_columns.hpp"

#include <algorithm>
#include <bit>
#include <iterator>
#include <numeric>
#include <string_view>
#include <utility>

#include "linalg/matrix/storage.hpp"
#include "parallel/partition.hpp"
#include "parallel/route.hpp"

namespace skipm {
namespace {

struct Slice {
  std::vector<LooseColumns::Column> columns;
  std::vector<std::string> names;
  SparseColumns matrix;
};

/// A counting sort of the entries by column.
Slice compress(LooseColumns loose) {
  Slice slice{.columns = std::move(loose.columns), .names = std::move(loose.names), .matrix = {}};
  SparseColumns& matrix = slice.matrix;
  matrix.starts.assign(slice.columns.size() + 1, 0);
  for (const auto& entry : loose.entries) ++matrix.starts[entry.col + 1];
  std::partial_sum(matrix.starts.begin(), matrix.starts.end(), matrix.starts.begin());
  matrix.indices.resize(loose.entries.size());
  matrix.values.resize(loose.entries.size());
  std::vector<std::size_t> next = matrix.starts;
  for (const auto& entry : loose.entries) {
    const std::size_t place = next[entry.col]++;
    matrix.indices[place] = entry.row;
    matrix.values[place] = entry.value;
  }
  canonicalize(matrix);
  return slice;
}

/// Local columns cuts[r] to cuts[r + 1] − 1 belong to rank r. The keys at which the ranks' slices
/// begin are found by bisection, all at once.
std::vector<std::size_t> balanced_cuts(const Communicator& comm, const Slice& slice) {
  const auto columns_below = [&](std::size_t key) {
    const auto found =
        std::partition_point(slice.columns.begin(), slice.columns.end(),
                             [&](const LooseColumns::Column& c) { return c.key < key; });
    return static_cast<std::size_t>(found - slice.columns.begin());
  };
  const auto work = [&](std::size_t cols) {
    return slice.matrix.starts[cols] + kColumnOverhead * cols;
  };
  const std::size_t total = comm.sum(work(slice.columns.size()));
  const std::size_t key_end = comm.max(slice.columns.empty() ? 0 : slice.columns.back().key + 1);

  // The largest key with no more than r / size of the work below it, bit by bit.
  std::vector<std::size_t> keys(comm.size());
  std::vector<std::size_t> below(comm.size());
  for (std::size_t bit = std::bit_floor(key_end); bit > 0; bit /= 2) {
    for (std::size_t r = 0; r < keys.size(); ++r) below[r] = work(columns_below(keys[r] + bit));
    comm.sum_each(below);
    for (std::size_t r = 0; r < keys.size(); ++r) {
      if (below[r] * comm.size() <= total * r) keys[r] += bit;
    }
  }
  std::transform(keys.begin(), keys.end(), keys.begin(), columns_below);
  keys.push_back(slice.columns.size());
  return keys;
}

std::vector<char> joined(std::span<const std::string> names) {
  std::vector<char> letters;
  for (const std::string& name : names) {
    letters.insert(letters.end(), name.begin(), name.end());
    letters.push_back('\n');
  }
  return letters;
}

/// The sizes of the parts between `cuts`. `before(j)` is the size of what precedes column j.
template <typename Before>
Route route_between(const Communicator& comm, const std::vector<std::size_t>& cuts, Before before) {
  std::vector<std::size_t> sent(comm.size());
  for (std::size_t r = 0; r < sent.size(); ++r) sent[r] = before(cuts[r + 1]) - before(cuts[r]);
  return {comm, std::move(sent)};
}

std::vector<std::string> exchange_names(const Communicator& comm,
                                        const std::vector<std::string>& mine,
                                        const std::vector<std::size_t>& cuts) {
  std::vector<std::size_t> offsets{0};
  for (const std::string& name : mine) offsets.push_back(offsets.back() + name.size() + 1);
  const std::vector<char> letters = route_between(comm, cuts, [&](std::size_t j) {
                                      return offsets[std::min(j, mine.size())];
                                    }).forward(joined(mine));
  std::vector<std::string> names;
  for (std::string_view rest(letters.data(), letters.size()); !rest.empty();) {
    rest.remove_prefix(names.emplace_back(rest.substr(0, rest.find('\n'))).size() + 1);
  }
  return names;
}

/// This rank's final columns, grouped by the rank that they came from.
Slice exchange(const Communicator& comm, const Slice& mine, const std::vector<std::size_t>& cuts,
               const Route& columns) {
  const std::vector<std::size_t>& starts = mine.matrix.starts;
  std::vector<std::size_t> lengths(mine.columns.size());
  for (std::size_t j = 0; j < lengths.size(); ++j) lengths[j] = starts[j + 1] - starts[j];
  lengths = columns.forward(lengths);
  const Route entries = route_between(comm, cuts, [&](std::size_t j) { return starts[j]; });

  Slice received{.columns = columns.forward(mine.columns),
                 .names = exchange_names(comm, mine.names, cuts),
                 .matrix = {.indices = entries.forward(mine.matrix.indices),
                            .values = entries.forward(mine.matrix.values)}};
  std::partial_sum(lengths.begin(), lengths.end(), std::back_inserter(received.matrix.starts));
  return received;
}

/// places[j] ← `first` plus the place that column j gets.
Slice sorted_by_key(Slice slice, std::size_t first, std::vector<std::size_t>& places) {
  std::vector<std::size_t> order(slice.columns.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    return slice.columns[a].key < slice.columns[b].key;
  });
  Slice sorted;
  sorted.matrix.indices.reserve(slice.matrix.indices.size());
  sorted.matrix.values.reserve(slice.matrix.values.size());
  places.resize(order.size());
  for (const std::size_t j : order) {
    places[j] = first + sorted.columns.size();
    sorted.columns.push_back(slice.columns[j]);
    if (!slice.names.empty()) sorted.names.push_back(std::move(slice.names[j]));
    for_each_entry(slice.matrix, j,
                   [&](std::size_t i, double value) { push_entry(sorted.matrix, i, value); });
    end_column(sorted.matrix);
  }
  return sorted;
}

}  // namespace

std::vector<std::size_t> distribute(const Communicator& comm, LooseColumns loose, std::size_t rows,
                                    Model& model) {
  Slice slice = compress(std::move(loose));
  std::vector<std::size_t> places(slice.columns.size());
  std::iota(places.begin(), places.end(), std::size_t{0});
  if (comm.size() > 1) {
    const std::vector<std::size_t> cuts = balanced_cuts(comm, slice);
    const Route columns = route_between(comm, cuts, [](std::size_t j) { return j; });
    slice = exchange(comm, slice, cuts, columns);
    std::vector<std::size_t> answers;
    slice = sorted_by_key(std::move(slice), comm.sum_before(columns.arrivals()), answers);
    columns.back(std::span<const std::size_t>(answers), std::span(places));
  }
  Problem& problem = model.problem;
  for (const LooseColumns::Column& column : slice.columns) {
    problem.cost.push_back(column.cost);
    problem.col_lower.push_back(column.lower);
    problem.col_upper.push_back(column.upper);
    model.integer.push_back(column.integer);
  }
  slice.matrix.rows = rows;
  problem.matrix = std::move(slice.matrix);
  model.col_names = std::move(slice.names);
  return places;
}

}  // namespace skipm
