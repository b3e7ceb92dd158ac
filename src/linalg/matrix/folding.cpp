#include "linalg/matrix/folding.hpp"

#include <algorithm>
#include <utility>

#include "linalg/matrix/storage.hpp"

namespace skipm {
namespace {

/// Folding costs work on vectors, so it must remove at least one column in this many.
constexpr std::size_t kColumnsPerPair = 4;

bool are_opposite(ConstSpan a, ConstSpan b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](double u, double v) { return u == -v; });
}

bool next_is_opposite(const DenseColumns& matrix, std::size_t j) {
  const ConstSpan both = matrix.entries().subspan(j * matrix.rows, 2 * matrix.rows);
  return are_opposite(both.first(matrix.rows), both.last(matrix.rows));
}

bool next_is_opposite(const SparseColumns& matrix, std::size_t j) {
  const auto part = [&](const auto& all, std::size_t col) {
    return std::span(all).subspan(matrix.starts[col], matrix.starts[col + 1] - matrix.starts[col]);
  };
  return are_opposite(part(matrix.values, j), part(matrix.values, j + 1)) &&
         std::ranges::equal(part(matrix.indices, j), part(matrix.indices, j + 1));
}

}  // namespace

std::unique_ptr<Folding> Folding::find(const Communicator& comm, const ConstraintMatrix& whole) {
  const Share& share = whole.structural();
  const Vector& scale = whole.scaling().cols;
  std::vector<std::size_t> leaders;
  for (std::size_t j = 0; j < share.local; ++j) {
    leaders.push_back(j);
    if (j + 1 < share.local && scale[j] == scale[j + 1] &&
        std::visit([j](const auto& stored) { return next_is_opposite(stored, j); },
                   whole.stored())) {
      ++j;
    }
  }
  const std::size_t pairs = share.global - comm.sum(leaders.size());
  if (pairs == 0 || kColumnsPerPair * pairs < share.global) return nullptr;
  count_passes(comm, whole.stored());
  return std::make_unique<Folding>(comm, whole, std::move(leaders));
}

Folding::Folding(const Communicator& comm, const ConstraintMatrix& whole,
                 std::vector<std::size_t> leaders)
    : whole_(whole), folded_(comm, whole, leaders), firsts_(std::move(leaders)) {
  for (std::size_t j = whole.structural().local; j <= whole.cols(); ++j) firsts_.push_back(j);
}

void Folding::sweep(ConstSpan v, Weigh weigh, Span sum) const {
  Vector unfolded;
  const auto weigh_both = [&](std::size_t begin, Span block) {
    unfolded.clear();
    for (std::size_t k = 0; k < block.size(); ++k) {
      unfolded.push_back(block[k]);
      if (is_pair(begin + k)) unfolded.push_back(-block[k]);
    }
    weigh(first(begin), unfolded);
    for (std::size_t k = 0; k < block.size(); ++k) {
      const std::size_t j = first(begin + k) - first(begin);
      block[k] = is_pair(begin + k) ? unfolded[j] - unfolded[j + 1] : unfolded[j];
    }
  };
  folded_.sweep(v, weigh_both, sum);
}

}  // namespace skipm
