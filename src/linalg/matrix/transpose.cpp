#include "linalg/matrix/transpose.hpp"

#include <algorithm>
#include <numeric>

#include "linalg/matrix/storage.hpp"
#include "linalg/vectors.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// Dense rows travel in pieces that stay in the cache.
constexpr std::size_t kPieceEntries = std::size_t{1} << 16;

/// The share of the rank that shift() sends to. Collective.
Share share_ahead(const Communicator& comm, const Share& mine, std::size_t distance) {
  return comm.shift(std::span(&mine, 1), comm.size() - distance).front();
}

/// Writes `count` rows of a dense matrix, from `first_row` on, to `target`, `stride` apart. It goes
/// by tiles of one cache line of each of some columns.
void copy_rows(const Matrix& a, std::size_t first_row, std::size_t count, double* target,
               std::size_t stride) {
  constexpr std::size_t kTileRows = 8;
  constexpr std::size_t kTileCols = 256;
  std::vector<Column> tile;
  for (std::size_t j = 0; count > 0 && j < a.cols(); j += kTileCols) {
    tile.clear();
    while (tile.size() < std::min(kTileCols, a.cols() - j))
      tile.push_back(a.column(j + tile.size()));
    for (std::size_t top = 0; top < count; top += kTileRows) {
      for (std::size_t k = 0; k < tile.size(); ++k) {
        for (std::size_t i = top; i < std::min(top + kTileRows, count); ++i)
          target[i * stride + j + k] = tile[k].value(first_row + i);
      }
    }
  }
}

DenseColumns dense_transpose(const Communicator& comm, const Matrix& a, const Share& mine,
                             std::size_t spare_cols) {
  const Share cols = share_of(comm, a.cols());
  DenseColumns result = allocate_dense(comm, cols.global, mine.local + spare_cols);
  result.cols = mine.local;
  result.values.resize(result.rows * result.cols);
  if (mine.local > 0)
    copy_rows(a, mine.first, mine.local, result.values.data() + cols.first, cols.global);

  const std::size_t piece = kPieceEntries / (comm.max(a.cols()) + 1) + 1;
  const std::size_t most_rows = comm.max(mine.local);
  Vector outgoing;
  for (std::size_t distance = 1; distance < comm.size(); ++distance) {
    const Share theirs = share_ahead(comm, mine, distance);
    const Share from = comm.shift(std::span(&cols, 1), distance).front();
    for (std::size_t done = 0; done < most_rows; done += piece) {
      const std::size_t count = std::min(piece, theirs.local - std::min(done, theirs.local));
      outgoing.resize(count * a.cols());
      copy_rows(a, theirs.first + done, count, outgoing.data(), a.cols());
      const Vector incoming = comm.shift(ConstSpan(outgoing), distance);
      for (std::size_t k = 0; k * from.local < incoming.size(); ++k) {
        std::copy_n(&incoming[k * from.local], from.local,
                    &result.values[(done + k) * cols.global + from.first]);
      }
    }
  }
  return result;
}

struct Entry {
  std::uint32_t row;  ///< Within the share of the rank that it goes to.
  std::uint32_t col;
  double value;
};

/// Calls visit(entry) on those in some rows, column by column.
template <typename Visit>
void for_entries_in(const Matrix& a, std::size_t first_col, const Share& rows, Visit visit) {
  for (std::size_t j = 0; j < a.cols(); ++j) {
    const Column column = a.column(j);
    for (std::size_t k = rows.first == 0 ? 0 : column.entries_above(rows.first);
         k < column.size() && column.row(k) < rows.end(); ++k) {
      visit(Entry{static_cast<std::uint32_t>(column.row(k) - rows.first),
                  static_cast<std::uint32_t>(first_col + j), column.value(k)});
    }
  }
}

/// A counting sort of the entries that walk(visit) shows, which makes a column of each row.
template <typename Walk>
SparseColumns sorted_by_rows(std::size_t rows, std::size_t cols, Walk walk) {
  SparseColumns result{.rows = cols, .starts = Indices(rows + 1)};
  walk([&](const Entry& entry) { ++result.starts[entry.row + 1]; });
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  result.indices = large_array<std::uint32_t>(result.starts.back());
  result.values = large_array(result.starts.back());
  Indices next = result.starts;
  walk([&](const Entry& entry) {
    result.indices[next[entry.row]] = entry.col;
    result.values[next[entry.row]++] = entry.value;
  });
  return result;
}

SparseColumns sparse_transpose(const Communicator& comm, const Matrix& a, const Share& mine) {
  const Share cols = share_of(comm, a.cols());
  std::vector<std::vector<Entry>> by_source(comm.size());
  for (std::size_t distance = 1; distance < comm.size(); ++distance) {
    std::vector<Entry> outgoing;
    outgoing.reserve(a.entries() / comm.size());
    for_entries_in(a, cols.first, share_ahead(comm, mine, distance),
                   [&](const Entry& entry) { outgoing.push_back(entry); });
    const std::size_t source = (comm.rank() + comm.size() - distance) % comm.size();
    by_source[source] = comm.shift(std::span<const Entry>(outgoing), distance);
  }
  return sorted_by_rows(mine.local, cols.global, [&](auto visit) {
    for (std::size_t source = 0; source < comm.size(); ++source) {
      if (source == comm.rank()) for_entries_in(a, cols.first, mine, visit);
      std::ranges::for_each(by_source[source], visit);
    }
  });
}

}  // namespace

SparseColumns transposed(const Matrix& matrix) {
  const Share all{0, matrix.rows(), matrix.rows()};
  return sorted_by_rows(matrix.rows(), matrix.cols(),
                        [&](auto visit) { for_entries_in(matrix, 0, all, visit); });
}

Columns transposed(const Communicator& comm, const Matrix& matrix, const Share& mine,
                   std::size_t spare_cols) {
  if (matrix.is_dense()) return dense_transpose(comm, matrix, mine, spare_cols);
  return sparse_transpose(comm, matrix, mine);
}

void RowCombiner::multiply(MarkedVector& v, double negligible, MarkedVector& products) {
  if (matrix_.is_dense()) {
    // It lies by columns, so reading single rows pays only if they are fewer than one in this many.
    constexpr std::size_t kRowsPerWeight = 32;
    Indices rows;
    v.ascend([&](std::size_t i, double /*weight*/) { rows.push_back(i); });
    const Span all = products.all().first(matrix_.cols());
    constexpr std::size_t kMostCopiedEntries = std::size_t{1} << 22;
    if (2 * rows.size() < matrix_.rows() && matrix_.entries() <= kMostCopiedEntries) {
      if (dense_rows_.empty()) {
        dense_rows_.resize(matrix_.entries());
        copy_rows(matrix_, 0, matrix_.rows(), dense_rows_.data(), all.size());
      }
      return dense_view(dense_rows_.data(), all.size(), matrix_.rows())
          ->combine(rows, gathered(v.values(), rows), all);
    }
    if (kRowsPerWeight * rows.size() > matrix_.rows())
      return matrix_.multiply_transposed(v.values(), all);
    for (std::size_t j = 0; j < all.size(); ++j) {
      const Column column = matrix_.column(j);
      for (const std::size_t i : rows) all[j] += column.value(i) * v[i];
    }
    return;
  }
  if (!by_rows_) by_rows_ = transposed(matrix_);
  v.ascend([&](std::size_t i, double weight) {
    if (std::abs(weight) <= negligible) return;
    for_each_entry(*by_rows_, i, [&](std::size_t j, double a) { products.at(j) += a * weight; });
  });
}

}  // namespace skipm
