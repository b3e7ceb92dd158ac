#include "newton/folded_pairs.hpp"

#include <algorithm>
#include <utility>

#include "matrix/storage.hpp"

namespace skipm {
namespace {

/// Folding costs work on vectors, so it must remove at least one column in this many.
constexpr std::size_t kColumnsPerPair = 4;

bool are_opposite(ConstSpan a, ConstSpan b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](double u, double v) { return u == -v; });
}

bool next_is_opposite(const DenseColumns& matrix, std::size_t j) {
  const ConstSpan both = ConstSpan(matrix.values).subspan(j * matrix.rows, 2 * matrix.rows);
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

std::unique_ptr<FoldedPairs> FoldedPairs::find(const Communicator& comm,
                                               const ConstraintMatrix& matrix) {
  const Share& share = matrix.structural();
  const Vector& scale = matrix.scaling().cols;
  std::vector<std::size_t> leaders;
  for (std::size_t j = 0; j < share.local; ++j) {
    leaders.push_back(j);
    if (j + 1 < share.local && scale[j] == scale[j + 1] &&
        std::visit([j](const auto& stored) { return next_is_opposite(stored, j); },
                   matrix.stored())) {
      ++j;
    }
  }
  const std::size_t pairs = share.global - comm.sum(leaders.size());
  if (pairs == 0 || kColumnsPerPair * pairs < share.global) return nullptr;
  count_passes(comm, matrix.stored());
  return std::make_unique<FoldedPairs>(comm, matrix, std::move(leaders));
}

FoldedPairs::FoldedPairs(const Communicator& comm, const ConstraintMatrix& matrix,
                         std::vector<std::size_t> leaders)
    : folded_(comm, matrix, leaders),
      firsts_(std::move(leaders)),
      folded_weights_(folded_.cols()),
      folded_h_(folded_.cols()) {
  for (std::size_t j = matrix.structural().local; j <= matrix.cols(); ++j) firsts_.push_back(j);
}

bool FoldedPairs::factor(ConstSpan weights, double delta, std::size_t iteration) {
  weights_ = weights;
  for (std::size_t k = 0; k < folded_.cols(); ++k) {
    folded_weights_[k] = weights[firsts_[k]] + (is_pair(k) ? weights[firsts_[k] + 1] : 0);
  }
  return solver_->factor(folded_weights_, delta, iteration);
}

bool FoldedPairs::solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) {
  const ConstSpan h = rhs.dual;
  for (std::size_t k = 0; k < folded_.cols(); ++k) {
    const std::size_t j = firsts_[k];
    folded_h_[k] =
        is_pair(k) ? (weights_[j] * h[j] - weights_[j + 1] * h[j + 1]) / folded_weights_[k] : h[j];
  }
  folded_step_.dy = step.dy;
  if (!solver_->solve({.dual = folded_h_, .primal = rhs.primal}, accuracy, folded_step_))
    return false;

  step.dy = folded_step_.dy;
  step.dx.resize(h.size());
  step.correction.resize(h.size());
  for (std::size_t k = 0; k < folded_.cols(); ++k) {
    const std::size_t j = firsts_[k];
    const double dx = step.dx[j] = folded_step_.dx[k];
    const double v = step.correction[j] = folded_step_.correction[k];
    if (!is_pair(k)) continue;
    // Each takes its share of the folded step. Both move alike besides, which A does not see.
    const double plus = weights_[j] / folded_weights_[k];
    const double minus = weights_[j + 1] / folded_weights_[k];
    const double common = -plus * weights_[j + 1] * (h[j] + h[j + 1]);
    step.dx[j] = common + plus * dx;
    step.dx[j + 1] = common - minus * dx;
    step.correction[j] = plus * v;
    step.correction[j + 1] = -minus * v;
  }
  return true;
}

}  // namespace skipm
