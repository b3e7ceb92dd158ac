#include "io/loose_columns.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <string_view>
#include <utility>

#include "matrix/storage.hpp"
#include "parallel/partition.hpp"

namespace skipm {
namespace {

using Column = LooseColumns::Column;

struct Slice {
  std::vector<Column> columns;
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
    const auto found = std::partition_point(slice.columns.begin(), slice.columns.end(),
                                            [&](const Column& c) { return c.key < key; });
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

template <typename T>
void shift_part(const Communicator& comm, std::size_t distance, const std::vector<T>& source,
                std::size_t first, std::size_t end, std::vector<T>& target) {
  const std::vector<T> part = comm.shift(std::span(source).subspan(first, end - first), distance);
  target.insert(target.end(), part.begin(), part.end());
}

void shift_names(const Communicator& comm, std::size_t distance,
                 const std::vector<std::string>& source, std::size_t first, std::size_t end,
                 std::vector<std::string>& target) {
  std::string joined;
  for (std::size_t j = first; j < std::min(end, source.size()); ++j) joined += source[j] + '\n';
  const std::vector<char> part = comm.shift(std::span<const char>(joined), distance);
  for (std::string_view rest(part.data(), part.size()); !rest.empty();) {
    rest.remove_prefix(target.emplace_back(rest.substr(0, rest.find('\n'))).size() + 1);
  }
}

/// This rank's final columns, grouped by the rank that they came from.
Slice exchange(const Communicator& comm, const Slice& mine) {
  const std::vector<std::size_t> cuts = balanced_cuts(comm, mine);
  const std::vector<std::size_t>& starts = mine.matrix.starts;
  std::vector<std::size_t> lengths(starts.size());
  std::adjacent_difference(starts.begin(), starts.end(), lengths.begin());

  Slice received;
  SparseColumns& matrix = received.matrix;
  for (std::size_t distance = 0; distance < comm.size(); ++distance) {
    const std::size_t target = (comm.rank() + distance) % comm.size();
    const std::size_t first = cuts[target];
    const std::size_t end = cuts[target + 1];
    shift_part(comm, distance, mine.columns, first, end, received.columns);
    shift_names(comm, distance, mine.names, first, end, received.names);
    shift_part(comm, distance, lengths, first + 1, end + 1, matrix.starts);
    shift_part(comm, distance, mine.matrix.indices, starts[first], starts[end], matrix.indices);
    shift_part(comm, distance, mine.matrix.values, starts[first], starts[end], matrix.values);
  }
  std::partial_sum(matrix.starts.begin(), matrix.starts.end(), matrix.starts.begin());
  return received;
}

Slice sorted_by_key(Slice slice) {
  std::vector<std::size_t> order(slice.columns.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    return slice.columns[a].key < slice.columns[b].key;
  });
  Slice sorted;
  sorted.matrix.indices.reserve(slice.matrix.indices.size());
  sorted.matrix.values.reserve(slice.matrix.values.size());
  for (const std::size_t j : order) {
    sorted.columns.push_back(slice.columns[j]);
    if (!slice.names.empty()) sorted.names.push_back(std::move(slice.names[j]));
    for_each_entry(slice.matrix, j,
                   [&](std::size_t i, double value) { push_entry(sorted.matrix, i, value); });
    end_column(sorted.matrix);
  }
  return sorted;
}

}  // namespace

void distribute(const Communicator& comm, LooseColumns loose, std::size_t rows, Model& model) {
  Slice slice = compress(std::move(loose));
  if (comm.size() > 1) {
    slice = exchange(comm, slice);
    slice = sorted_by_key(std::move(slice));
  }
  Problem& problem = model.problem;
  for (const Column& column : slice.columns) {
    problem.cost.push_back(column.cost);
    problem.col_lower.push_back(column.lower);
    problem.col_upper.push_back(column.upper);
    model.integer.push_back(column.integer);
  }
  slice.matrix.rows = rows;
  problem.matrix = std::move(slice.matrix);
  model.col_names = std::move(slice.names);
}

}  // namespace skipm
