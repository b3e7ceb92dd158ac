#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "linalg/cholesky/panel.hpp"
#include "linalg/cholesky/stop_poll.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// Where the entries of a dense lower triangle lie, as panels. The first `negative` pivots are
/// negative.
class BorderLayout {
 public:
  struct Panel {
    std::size_t first_col;
    std::size_t width;
    std::size_t first_value;
  };

  BorderLayout(std::size_t negative, std::size_t positive);

  [[nodiscard]] std::size_t size() const { return panel_of_.size(); }
  [[nodiscard]] std::size_t values() const { return values_; }
  [[nodiscard]] double sign_of(std::size_t col) const { return col < negative_ ? -1 : 1; }
  [[nodiscard]] std::span<const Panel> panels() const { return panels_; }
  [[nodiscard]] const Panel& panel_of(std::size_t col) const { return panels_[panel_of_[col]]; }
  [[nodiscard]] std::size_t place_of(std::size_t row, std::size_t col) const {
    const Panel& panel = panel_of(col);
    return panel.first_value + (col - panel.first_col) * (size() - panel.first_col) + row -
           panel.first_col;
  }

 private:
  std::size_t negative_;
  std::size_t values_ = 0;
  std::vector<Panel> panels_;
  Nodes panel_of_;
};

/// Whether the ranks share the work of factoring a border of this size. Below it, sending the
/// panels to all ranks would take longer than the root needs alone.
inline bool is_large_border(double size) { return size >= 1500; }

/// The Schur complement S = K₀ − Σᵢ Bᵢᵀ Kᵢ⁻¹ Bᵢ of the blocks Kᵢ, and its dense factor. Each thread
/// of each rank collects its blocks' terms in one of these.
///
/// The root factors a small one. The panels of a large one are dealt out cyclically, as ScaLAPACK
/// would, but that has no factorisation with pivots of both signs, nor one that raises weak pivots.
template <typename Real>
class SchurComplement {
 public:
  /// The layout must outlive this.
  explicit SchurComplement(const BorderLayout& layout);

  void clear();
  [[nodiscard]] Real* values() { return values_.data(); }

  /// Subtracts the term of a factored panel, whose last rows are the rows `border` of S.
  void subtract(const DensePanel<Real>& source, NodeSpan border);

  /// Adds another thread's terms.
  void add(const SchurComplement& other);

  /// Adds up the terms of all ranks, and factors the sum. Returns false if a pivot is not finite,
  /// or `poll` has stopped on any rank. Collective.
  [[nodiscard]] bool factor(const Communicator& comm, DiagonalShift shift, StopPoll& poll);

  /// x ← S⁻¹ times the sum of all ranks' x, with the same bits on every rank. Collective.
  void solve(const Communicator& comm, std::span<Real> x);

 private:
  [[nodiscard]] DensePanel<Real> dense(const BorderLayout::Panel& panel) {
    return {&values_[panel.first_value], panel.width, layout_.size() - panel.first_col,
            layout_.sign_of(panel.first_col)};
  }
  void update_later_panels(std::size_t p, FunctionRef<bool(std::size_t)> is_own);

  const BorderLayout& layout_;
  std::vector<Real> values_;
  /// For each pivot, the size of what has been subtracted from it, and later that of all its terms.
  Vector terms_;
  PanelAlgebra<Real> algebra_;
  Nodes places_;
};

}  // namespace skipm
