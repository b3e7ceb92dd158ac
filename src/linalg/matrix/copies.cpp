#include "linalg/matrix/copies.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "linalg/matrix/storage.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// A smaller matrix is fast in either storage.
constexpr std::size_t kLeastEntriesToConvert = 20'000;

/// A dense matrix is made sparse if a sample of this many columns has less than this density. That
/// is well below kDenseFrom, since the sample may err. Narrow entries lower it in proportion.
constexpr std::size_t kSampledColumns = 200;
constexpr double kSparseBelow = 0.15;

double sampled_density(const Communicator& comm, const Matrix& matrix) {
  const Share cols = share_of(comm, matrix.cols());
  const std::size_t stride = cols.global / kSampledColumns + 1;
  std::array<std::size_t, 2> counts{};
  for (std::size_t j = (stride - cols.first % stride) % stride; j < cols.local; j += stride) {
    counts = {counts[0] + column_length(matrix, j), counts[1] + matrix.rows()};
  }
  comm.sum_each(counts);
  return static_cast<double>(counts[0]) / static_cast<double>(counts[1]);
}

void pack(const Matrix& matrix, IndexSpan picked, Vector& values) {
  values.clear();
  for (const std::size_t j : picked) {
    const Column column = matrix.column(j);
    values.insert(values.end(), column.values().begin(), column.values().end());
  }
}

void send_dense(const Communicator& comm, const Matrix& matrix, IndexSpan picked,
                const Route& route, DenseColumns& target) {
  target.rows = matrix.rows();
  target.cols = route.arrivals();
  const std::size_t size = target.rows * target.cols;
  if (target.values.capacity() < size) {
    target.values = Vector();
    target.values.reserve(size + size / 2);
    ask_for_huge_pages(target.values.data(), target.values.capacity() * sizeof(double));
  }
  if (comm.size() == 1) return pack(matrix, picked, target.values);
  Vector packed;
  packed.reserve(matrix.rows() * picked.size());
  pack(matrix, picked, packed);
  target.values.resize(size);
  route.forward(ConstSpan(packed), Span(target.values), matrix.rows());
}

SparseColumns send_sparse(const Matrix& matrix, IndexSpan picked, const Route& route) {
  SparseColumns packed;
  Indices lengths;
  for (const std::size_t j : picked) {
    for_each_entry(matrix, j, [&](std::size_t i, double a) { push_entry(packed, i, a); });
    lengths.push_back(packed.values.size() - packed.starts.back());
    end_column(packed);
  }
  const Route of_entries = route.for_parts(lengths);
  lengths = route.forward(lengths);
  SparseColumns target{.rows = matrix.rows(),
                       .starts = Indices(lengths.size() + 1),
                       .indices = of_entries.forward(packed.indices),
                       .values = of_entries.forward(packed.values)};
  std::partial_sum(lengths.begin(), lengths.end(), target.starts.begin() + 1);
  return target;
}

}  // namespace

void send_columns(const Communicator& comm, const Matrix& matrix, IndexSpan picked,
                  const Route& route, Columns& target) {
  if (!matrix.is_dense()) {
    target = send_sparse(matrix, picked, route);
    return;
  }
  if (!std::holds_alternative<DenseColumns>(target)) target = DenseColumns{};
  send_dense(comm, matrix, picked, route, std::get<DenseColumns>(target));
}

Columns submatrix(const Communicator& comm, const Matrix& matrix, IndexSpan rows, IndexSpan cols) {
  // Only the rows from the first to the last are read.
  const std::size_t top = rows.empty() ? 0 : rows.front();
  const std::size_t bottom = rows.empty() ? 0 : rows.back() + 1;
  count_passes(comm, matrix,
               static_cast<double>(bottom - top) /
                   static_cast<double>(std::max(matrix.rows(), std::size_t{1})));
  if (matrix.is_dense()) {
    DenseColumns part = allocate_dense(comm, rows.size(), cols.size());
    double* next = part.values.data();
    for (const std::size_t j : cols) {
      const Column column = matrix.column(j);
      for (const std::size_t i : rows) *next++ = column.value(i);
    }
    return part;
  }
  Indices new_row(bottom - top, kNoPlace);
  for (std::size_t k = 0; k < rows.size(); ++k) new_row[rows[k] - top] = k;
  SparseColumns part{.rows = rows.size()};
  reserve_entries(part, std::min(matrix.entries(), rows.size() * cols.size()));
  for (const std::size_t j : cols) {
    const Column column = matrix.column(j);
    for (std::size_t k = top == 0 ? 0 : column.entries_above(top);
         k < column.size() && column.row(k) < bottom; ++k) {
      const std::size_t i = new_row[column.row(k) - top];
      if (i != kNoPlace && column.value(k) != 0) push_entry(part, i, column.value(k));
    }
    end_column(part);
  }
  return choose_storage(comm, std::move(part));
}

std::optional<Columns> in_better_storage(const Communicator& comm, const Matrix& matrix) {
  const std::size_t m = matrix.rows();
  const std::size_t n = matrix.cols();
  if (comm.sum(matrix.entries()) < kLeastEntriesToConvert) return std::nullopt;
  const bool pays =
      matrix.is_dense()
          ? sampled_density(comm, matrix) <
                kSparseBelow * static_cast<double>(matrix.value_bytes()) / 8
          : is_full_enough(comm, m, n, matrix.entries()) &&
                fits_in_memory(comm, static_cast<double>(12 * matrix.entries() + 8 * m * n));
  if (!pays) return std::nullopt;
  count_passes(comm, matrix);
  const auto walk = [&](std::size_t j, auto visit) { for_each_entry(matrix, j, visit); };
  return matrix.is_dense() ? Columns(build_sparse(m, n, walk)) : build_dense(comm, m, n, walk);
}

}  // namespace skipm
