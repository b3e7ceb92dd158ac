#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "linalg/cholesky/panel.hpp"
#include "linalg/cholesky/stop_poll.hpp"
#include "linalg/cholesky/supernodes.hpp"

namespace skipm {

/// K = L S Lᵀ for a sparse quasi-definite matrix K, where S is a diagonal of known signs, and the
/// triangular solves. It is the left-looking method of Ng and Peyton, "Block sparse Cholesky
/// algorithms on advanced uniprocessor computers".
///
/// The Newton matrix of an LP has a few large supernodes and very many tiny ones. General solvers
/// spend most of their time on the overhead of the tiny ones.
///
/// The rows of a border get their entries of L, but are not eliminated. Everything is local, and
/// the results do not depend on the number of threads.
template <typename Real>
class SupernodalCholesky {
 public:
  /// Is shown each factored panel, with its rows, while that is still in the cache.
  using PanelVisitor = FunctionRef<void(const DensePanel<Real>&, NodeSpan rows)>;

  /// The pattern must outlive this.
  explicit SupernodalCholesky(const Supernodes& pattern);

  /// Returns the values, as zeros. The caller adds the entries of K, at Supernodes::place_of().
  std::span<Real> cleared_values();

  /// Factors the values in place, with threads across the elimination tree. Stops `poll` if a pivot
  /// is refused or is not finite.
  void factor(DiagonalShift shift, WeakPivots weak_pivots, StopPoll& poll);
  /// The same on one thread, which shows the panels that have rows in the border to `visit`.
  void factor(DiagonalShift shift, WeakPivots weak_pivots, StopPoll& poll, PanelVisitor visit);

  /// The size of the vector that a solve needs: the pattern's rows, and workspace.
  [[nodiscard]] std::size_t solve_size() const { return pattern_.rows() + pattern_.tallest(); }
  /// x ← S L⁻¹x, or without S. With B for the border's rows of the factor, B L⁻¹x is subtracted
  /// from the border's entries.
  void solve_forward(Real* x, bool with_signs = true) const;
  /// x ← L⁻ᵀx, where the border's entries are known already.
  void solve_backward(Real* x) const;

 private:
  class Worker;

  [[nodiscard]] DensePanel<Real> dense(const Supernodes::Panel& panel) const {
    return {values_ + panel.first_value, panel.width, panel.height, panel.sign};
  }

  const Supernodes& pattern_;
  std::vector<Real> storage_;
  Real* values_;
};

}  // namespace skipm
