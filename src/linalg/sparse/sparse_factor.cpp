#include "linalg/sparse/sparse_factor.hpp"

#include <algorithm>

namespace skipm {
namespace {

Graph graph_of_entries(const SparseTriangle& matrix) {
  return graph_of(matrix.order(), [&](auto join) {
    matrix.for_each_entry([&](std::size_t i, std::size_t j) {
      if (i != j) join(i, j);
    });
  });
}

}  // namespace

SparseFactor::SparseFactor(const SparseTriangle& matrix, NegativeRows negative,
                           WeakPivots weak_pivots)
    : matrix_(matrix),
      negative_(negative),
      weak_pivots_(weak_pivots),
      elimination_(order_for_sparsity(graph_of_entries(matrix))) {}

void SparseFactor::find_supernodes() {
  pattern_ = Supernodes(graph_of_entries(matrix_), elimination_,
                        [&](Node row) { return row >= negative_.first && row < negative_.end; });
  const Nodes columns = inverse_of(pattern_.order());
  places_.reserve(matrix_.rows.size());
  matrix_.for_each_entry([&](std::size_t i, std::size_t j) {
    const auto [col, row] = std::minmax(columns[i], columns[j]);
    places_.push_back(pattern_.place_of(row, col));
  });
}

template <typename Real>
bool SparseFactor::factor(std::span<const Real> values, FunctionRef<bool()> must_stop,
                          DiagonalShift shift, std::optional<Numbers<Real>>& numbers) {
  if (places_.empty()) find_supernodes();
  SupernodalCholesky<Real>& factor = (numbers ? *numbers : numbers.emplace(pattern_)).factor;
  const std::span<Real> target = factor.cleared_values();
  for_each_index(values.size(), [&](std::size_t p) { target[places_[p]] = values[p]; });
  StopPoll poll(must_stop);
  factor.factor(shift, weak_pivots_, poll);
  return !poll.has_stopped();
}

bool SparseFactor::factor(FunctionRef<bool()> must_stop, DiagonalShift shift) {
  extended_.reset();
  return factor(ConstSpan(matrix_.values), must_stop, shift, plain_);
}

bool SparseFactor::factor(std::span<const DoubleDouble> values, FunctionRef<bool()> must_stop,
                          DiagonalShift shift) {
  plain_.reset();
  return factor(values, must_stop, shift, extended_);
}

void SparseFactor::solve(Span v, bool with_signs) {
  const auto solve_with = [&](auto& numbers) {
    const NodeSpan order = pattern_.order();
    for (std::size_t k = 0; k < v.size(); ++k) numbers.x[k] = v[order[k]];
    numbers.factor.solve_forward(numbers.x.data(), with_signs);
    numbers.factor.solve_backward(numbers.x.data());
    for (std::size_t k = 0; k < v.size(); ++k) v[order[k]] = static_cast<double>(numbers.x[k]);
  };
  if (extended_) solve_with(*extended_);
  if (plain_) solve_with(*plain_);
}

}  // namespace skipm
