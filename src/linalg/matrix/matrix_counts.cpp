#include "linalg/matrix/matrix_counts.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>

namespace skipm {
namespace {

/// The counts that are sums over the columns.
constexpr std::array kColumnSums{
    &MatrixCounts::cols,       &MatrixCounts::entries,           &MatrixCounts::pairs,
    &MatrixCounts::singletons, &MatrixCounts::singleton_entries, &MatrixCounts::long_cols,
    &MatrixCounts::long_pairs, &MatrixCounts::block_cols,        &MatrixCounts::block_entries};

}  // namespace

void MatrixCounts::add_columns(std::size_t count, std::size_t length) {
  if (count == 0) return;
  const auto n = static_cast<double>(count);
  const auto k = static_cast<double>(length);
  cols += n;
  entries += n * k;
  pairs += n * k * (k + 1) / 2;
  longest = std::max(longest, k);
  if (is_dense_) std::tie(block_cols, block_entries) = std::pair(cols, entries);
  if (length <= 1) {
    singletons += n;
    singleton_entries += n * k;
  } else if (length > kLongestShort) {
    long_cols += n;
    long_pairs += n * k * (k + 1) / 2;
  }
}

void MatrixCounts::unite(const Communicator& comm) {
  std::array<double, kColumnSums.size()> sums{};
  for (std::size_t k = 0; k < sums.size(); ++k) sums.at(k) = this->*kColumnSums.at(k);
  const Later most = comm.max_later({longest});
  comm.sum_each(sums);
  for (std::size_t k = 0; k < sums.size(); ++k) this->*kColumnSums.at(k) = sums.at(k);
  longest = most[0];
}

MatrixCounts MatrixCounts::part(double share) const {
  MatrixCounts counts = *this;
  for (const auto sum : kColumnSums) counts.*sum *= share;
  return counts;
}

MatrixCounts MatrixCounts::of_transpose() const {
  MatrixCounts counts(static_cast<std::size_t>(cols), is_dense_);
  counts.add_columns(static_cast<std::size_t>(rows),
                     static_cast<std::size_t>(std::ceil(entries / std::max(rows, 1.0))));
  return counts;
}

}  // namespace skipm
