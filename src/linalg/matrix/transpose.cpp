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

Columns transposed_stored(const Communicator& comm, const DenseColumns& a, const Share& mine,
                          std::size_t spare_cols) {
  const Share cols = share_of(comm, a.cols);
  DenseColumns result = allocate_dense(comm, cols.global, mine.local + spare_cols);
  result.cols = mine.local;
  result.values.resize(result.rows * result.cols);
  if (cols.local > 0 && mine.local > 0) {
    transpose(&a.entries()[mine.first], a.rows, a.cols, mine.local, &result.values[cols.first],
              cols.global);
  }

  const std::size_t piece = kPieceEntries / (comm.max(a.cols) + 1) + 1;
  const std::size_t most_rows = comm.max(mine.local);
  Vector outgoing;
  for (std::size_t distance = 1; distance < comm.size(); ++distance) {
    const Share theirs = share_ahead(comm, mine, distance);
    const Share from = comm.shift(std::span(&cols, 1), distance).front();
    for (std::size_t done = 0; done < most_rows; done += piece) {
      const std::size_t count = std::min(piece, theirs.local - std::min(done, theirs.local));
      outgoing.resize(count * a.cols);
      if (!outgoing.empty()) {
        transpose(&a.entries()[theirs.first + done], a.rows, a.cols, count, outgoing.data(),
                  a.cols);
      }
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
void for_entries_in(const SparseColumns& a, std::size_t first_col, const Share& rows, Visit visit) {
  for (std::size_t j = 0; j < local_cols(a); ++j) {
    const std::uint32_t* const end = a.indices.data() + a.starts[j + 1];
    for (const std::uint32_t* i = std::lower_bound(a.indices.data() + a.starts[j], end, rows.first);
         i != end && *i < rows.end(); ++i) {
      visit(Entry{static_cast<std::uint32_t>(*i - rows.first),
                  static_cast<std::uint32_t>(first_col + j),
                  a.values[static_cast<std::size_t>(i - a.indices.data())]});
    }
  }
}

Columns transposed_stored(const Communicator& comm, const SparseColumns& a, const Share& mine,
                          std::size_t /*spare_cols*/) {
  const Share cols = share_of(comm, local_cols(a));
  std::vector<std::vector<Entry>> by_source(comm.size());
  for (std::size_t distance = 1; distance < comm.size(); ++distance) {
    std::vector<Entry> outgoing;
    outgoing.reserve(a.values.size() / comm.size());
    for_entries_in(a, cols.first, share_ahead(comm, mine, distance),
                   [&](const Entry& entry) { outgoing.push_back(entry); });
    const std::size_t source = (comm.rank() + comm.size() - distance) % comm.size();
    by_source[source] = comm.shift(std::span<const Entry>(outgoing), distance);
  }
  const auto for_my_entries = [&](auto visit) {
    for (std::size_t source = 0; source < comm.size(); ++source) {
      if (source == comm.rank()) for_entries_in(a, cols.first, mine, visit);
      std::ranges::for_each(by_source[source], visit);
    }
  };

  SparseColumns result;
  result.rows = cols.global;
  result.starts.assign(mine.local + 1, 0);
  for_my_entries([&](const Entry& entry) { ++result.starts[entry.row + 1]; });
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  result.indices = large_array<std::uint32_t>(result.starts.back());
  result.values = large_array(result.starts.back());
  std::vector<std::size_t> next = result.starts;
  for_my_entries([&](const Entry& entry) {
    result.indices[next[entry.row]] = entry.col;
    result.values[next[entry.row]++] = entry.value;
  });
  return result;
}

}  // namespace

void transpose(const double* source, std::size_t source_stride, std::size_t rows, std::size_t cols,
               double* target, std::size_t target_stride) {
  constexpr std::size_t kBlock = 8;  // One cache line.
  for (std::size_t j0 = 0; j0 < cols; j0 += kBlock) {
    const std::size_t j_end = std::min(j0 + kBlock, cols);
    for (std::size_t i = 0; i < rows; ++i) {
      for (std::size_t j = j0; j < j_end; ++j) {
        target[j * target_stride + i] = source[i * source_stride + j];
      }
    }
  }
}

SparseColumns transposed(const SparseColumns& matrix) {
  SparseColumns rows{.rows = local_cols(matrix),
                     .starts = Indices(matrix.rows + 1),
                     .indices = matrix.indices,
                     .values = matrix.values};
  for (const std::size_t i : matrix.indices) ++rows.starts[i + 1];
  std::partial_sum(rows.starts.begin(), rows.starts.end(), rows.starts.begin());
  Indices next = rows.starts;
  for (std::size_t j = 0; j < local_cols(matrix); ++j) {
    for (std::size_t p = matrix.starts[j]; p < matrix.starts[j + 1]; ++p) {
      const std::size_t place = next[matrix.indices[p]]++;
      rows.indices[place] = static_cast<std::uint32_t>(j);
      rows.values[place] = matrix.values[p];
    }
  }
  return rows;
}

Columns transposed(const Communicator& comm, const Columns& matrix, const Share& mine,
                   std::size_t spare_cols) {
  return std::visit([&](const auto& a) { return transposed_stored(comm, a, mine, spare_cols); },
                    matrix);
}

}  // namespace skipm
