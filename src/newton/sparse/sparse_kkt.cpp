#include "newton/sparse/sparse_kkt.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>
#include <utility>

#include "linalg/dense/square_matrix.hpp"
#include "linalg/matrix/storage.hpp"
#include "parallel/memory.hpp"

namespace skipm {

SparseKkt::SparseKkt(const Communicator& comm, const SparseColumns& columns,
                     std::size_t longest_short, Holds holds)
    : comm_(comm), columns_(columns), holds_(holds) {
  index_by_rows(longest_short);
  long_share_ = share_of(comm, long_cols_.size());
  find_local_pattern();
  if (holds == Holds::all) unite_patterns();
  triangle_.values.resize(triangle_.rows.size());
}

void SparseKkt::index_by_rows(std::size_t longest_short) {
  row_starts_.assign(rows() + 1, 0);
  for (const std::uint32_t i : columns_.indices) ++row_starts_[i + 1];
  std::partial_sum(row_starts_.begin(), row_starts_.end(), row_starts_.begin());
  row_entries_.resize(columns_.indices.size());
  std::vector<std::size_t> next = row_starts_;
  for (std::size_t j = 0; j < local_cols(columns_); ++j) {
    const std::size_t end = columns_.starts[j + 1];
    const bool is_long = end - columns_.starts[j] > longest_short;
    if (is_long) long_cols_.push_back(j);
    for (std::size_t p = columns_.starts[j]; p < end; ++p) {
      row_entries_[next[columns_.indices[p]]++] = {
          p, static_cast<std::uint32_t>(j), static_cast<std::uint32_t>(is_long ? 0 : end - p)};
    }
  }
}

/// The row of K that belongs to a long column.
std::size_t SparseKkt::border_row(std::size_t col) const {
  const auto place = std::lower_bound(long_cols_.begin(), long_cols_.end(), col);
  return rows() + long_share_.first + static_cast<std::size_t>(place - long_cols_.begin());
}

/// An entry has an index and a value, and MPI needs room to sum the values. The root's analysis
/// copies the pattern several times.
double SparseKkt::bytes(double entries, std::size_t ranks, bool on_root) {
  return entries * (16 + (ranks > 1 ? 12 : 0) + (on_root ? 16 : 0));
}

void SparseKkt::require_room_for(double entries) const {
  require_memory(comm_, bytes(entries, comm_.size(), comm_.is_root()),
                 "the pattern of the normal matrix, which every rank holds,");
}

/// Calls visit(row) once for each entry that this rank's columns make in column i of K.
template <typename Visit>
void SparseKkt::visit_local_column(std::size_t i, Indices& seen_in, Visit visit) const {
  const auto note = [&](std::size_t row) {
    if (std::exchange(seen_in[row], i) != i) visit(row);
  };
  note(i);
  if (i >= rows()) return;
  for (const RowEntry& entry : row(i)) {
    if (entry.tail == 0) note(border_row(entry.col));
    for (std::size_t q = 0; q < entry.tail; ++q) note(columns_.indices[entry.position + q]);
  }
}

void SparseKkt::find_local_pattern() {
  const std::size_t order = rows() + long_share_.global;
  std::vector<std::int64_t>& pattern = triangle_.rows;
  // Counting takes as long as finding, so a small pattern goes without.
  constexpr std::size_t kAlwaysFits = 4'000'000;
  std::size_t pairs = 0;
  for (const RowEntry& entry : row_entries_) pairs += entry.tail;
  std::size_t count = 0;
  Indices seen_in(order, order);
  for (std::size_t i = 0; std::min(pairs, triangle_size(order)) > kAlwaysFits && i < order; ++i) {
    visit_local_column(i, seen_in, [&](std::size_t /*row*/) { ++count; });
  }
  require_room_for(static_cast<double>(count));
  pattern.reserve(count);
  seen_in.assign(order, order);
  for (std::size_t i = 0; i < order; ++i) {
    visit_local_column(i, seen_in,
                       [&](std::size_t row) { pattern.push_back(static_cast<std::int64_t>(row)); });
    std::sort(pattern.begin() + triangle_.starts.back(), pattern.end());
    triangle_.end_column();
  }
}

/// After the round at distance d, each rank has the union over the 2d ranks up to itself.
void SparseKkt::unite_patterns() {
  using Pattern = std::span<const std::int64_t>;
  for (std::size_t distance = 1; distance < comm_.size(); distance *= 2) {
    const SparseTriangle& mine = triangle_;
    const auto starts = comm_.shift(Pattern(mine.starts), distance);
    const auto pattern = comm_.shift(Pattern(mine.rows), distance);
    SparseTriangle both;
    both.rows.reserve(mine.rows.size() + pattern.size());
    for (std::size_t j = 0; j < mine.order(); ++j) {
      std::set_union(mine.rows.begin() + mine.starts[j], mine.rows.begin() + mine.starts[j + 1],
                     pattern.begin() + starts[j], pattern.begin() + starts[j + 1],
                     std::back_inserter(both.rows));
      both.end_column();
    }
    triangle_ = std::move(both);
    require_room_for(entries());
  }
}

template <typename Real>
void SparseKkt::add_local_terms(ConstSpan weights, std::span<Real> values) const {
  std::vector<Real> column(triangle_.order());
  for (std::size_t i = 0; i < rows(); ++i) {
    for (const RowEntry& entry : row(i)) {
      const double* const entries = &columns_.values[entry.position];
      const std::uint32_t* const indices = &columns_.indices[entry.position];
      if (entry.tail == 0) column[border_row(entry.col)] = entries[0];
      const Real factor = Real(weights[entry.col]) * entries[0];
      for (std::size_t q = 0; q < entry.tail; ++q) column[indices[q]] += factor * entries[q];
    }
    const auto end = static_cast<std::size_t>(triangle_.starts[i + 1]);
    for (auto p = static_cast<std::size_t>(triangle_.starts[i]); p < end; ++p) {
      values[p] = std::exchange(column[static_cast<std::size_t>(triangle_.rows[p])], 0);
    }
  }
  for (const std::size_t j : long_cols_)
    values[static_cast<std::size_t>(triangle_.starts[border_row(j)])] = -1 / weights[j];
}

void SparseKkt::assemble(ConstSpan weights) {
  set_zero(triangle_.values);
  add_local_terms(weights, Span(triangle_.values));
  if (holds_ == Holds::all) comm_.sum_to_root(triangle_.values);
}

void SparseKkt::assemble(ConstSpan weights, std::vector<DoubleDouble>& values) const {
  values.assign(triangle_.values.size(), 0);
  add_local_terms(weights, std::span(values));
  sum_to_rank(comm_, std::span(values), 0);
}

}  // namespace skipm
