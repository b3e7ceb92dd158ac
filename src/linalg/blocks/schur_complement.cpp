#include "linalg/blocks/schur_complement.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/memory.hpp"

namespace skipm {

BorderLayout::BorderLayout(std::size_t negative, std::size_t positive) : negative_(negative) {
  // The other ranks wait while one factors a panel, so it is narrower than BLAS would like.
  constexpr std::size_t kWidth = 128;
  const std::size_t size = negative + positive;
  for (std::size_t first = 0; first < size; first = panel_of_.size()) {
    const std::size_t width = std::min(kWidth, (first < negative ? negative : size) - first);
    panel_of_.insert(panel_of_.end(), width, to_node(panels_.size()));
    panels_.push_back({first, width, values_});
    values_ += width * (size - first);
  }
}

template <typename Real>
SchurComplement<Real>::SchurComplement(const BorderLayout& layout)
    : layout_(layout),
      values_(large_array<Real>(layout.values() + kPanelPadding)),
      terms_(layout.size()),
      places_(layout.size()) {}

template <typename Real>
void SchurComplement<Real>::clear() {
  std::ranges::fill(values_, Real(0));
  set_zero(terms_);
}

template <typename Real>
void SchurComplement<Real>::subtract(const DensePanel<Real>& source, NodeSpan border) {
  while (!border.empty()) {
    const BorderLayout::Panel& panel = layout_.panel_of(border[0]);
    const DensePanel<Real> target = dense(panel);
    const std::size_t begin = source.height - border.size();
    std::size_t cols = 0;
    for (std::size_t i = 0; i < border.size(); ++i) {
      places_[i] = to_node(border[i] - panel.first_col);
      cols += places_[i] < panel.width ? 1U : 0U;
    }
    for (std::size_t j = 0; source.sign == target.sign && j < cols; ++j)
      terms_[border[j]] += squares_in_row(source, begin + j);
    algebra_.subtract(PanelUpdate<Real>::of(source, begin, cols, places_.data(), target));
    border = border.subspan(cols);
  }
}

template <typename Real>
void SchurComplement<Real>::add(const SchurComplement& other) {
  for_each_index(values_.size(), [&](std::size_t k) { values_[k] += other.values_[k]; });
  add_scaled(1, other.terms_, terms_);
}

template <typename Real>
bool SchurComplement<Real>::factor(const Communicator& comm, DiagonalShift shift, StopPoll& poll) {
  if (comm.any(poll.has_stopped())) return false;
  const auto panels = layout_.panels();
  const bool is_shared = comm.size() > 1 && is_large_border(static_cast<double>(layout_.size()));
  const auto owner = [&](std::size_t p) { return is_shared ? p % comm.size() : 0; };
  const auto is_own = [&](std::size_t p) { return owner(p) == comm.rank(); };
  const auto entries = [&](std::size_t p) {
    const DensePanel<Real> panel = dense(panels[p]);
    return std::span(panel.values, panel.width * panel.height);
  };
  comm.sum_each(terms_);
  for (std::size_t p = 0; p < panels.size(); ++p) sum_to_rank(comm, entries(p), owner(p));
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    Real& diagonal = values_[layout_.place_of(k, k)];
    const double size = std::abs(static_cast<double>(diagonal));
    shift.apply(layout_.sign_of(k), size + terms_[k], diagonal);
    terms_[k] += std::abs(static_cast<double>(diagonal));
  }
  for (std::size_t p = 0; p < panels.size() && (is_shared || comm.is_root()); ++p) {
    const DensePanel<Real> panel = dense(panels[p]);
    if (is_own(p) && !algebra_.factor(panel, &terms_[panels[p].first_col], WeakPivots::regularize))
      poll.stop();
    const bool ends = !poll.goes_on(panel.width * panel.height * panel.height / 2);
    if (is_shared ? comm.any(ends) : ends) break;
    if (is_shared) comm.broadcast(entries(p), owner(p));
    update_later_panels(p, is_own);
  }
  return !comm.any(poll.has_stopped());
}

template <typename Real>
void SchurComplement<Real>::update_later_panels(std::size_t p,
                                                FunctionRef<bool(std::size_t)> is_own) {
  const auto panels = layout_.panels();
  const DensePanel<Real> source = dense(panels[p]);
  const Indices later =
      indices_where(panels.size(), [&](std::size_t q) { return q > p && is_own(q); });
  const std::size_t parts = std::min(later.size(), threads_for(source.width * source.height));
  if (parts == 0) return;
  run_parts(parts, [&](std::size_t part) {
    PanelAlgebra<Real> algebra;
    for (std::size_t k = part; k < later.size(); k += parts) {
      const BorderLayout::Panel& panel = panels[later[k]];
      const DensePanel<Real> target = dense(panel);
      const std::size_t begin = source.height - target.height;
      for (std::size_t j = 0; source.sign != target.sign && j < target.width; ++j)
        terms_[panel.first_col + j] += squares_in_row(source, begin + j);
      algebra.subtract(PanelUpdate<Real>::of(source, begin, target.width,
                                             algebra.in_place(target.height), target));
    }
  });
}

template <typename Real>
void SchurComplement<Real>::solve(const Communicator& comm, std::span<Real> x) {
  if (x.empty()) return;
  sum_to_rank(comm, x, 0);
  if (comm.is_root()) {
    const auto panels = layout_.panels();
    for (const BorderLayout::Panel& panel : panels)
      substitute_forward(dense(panel), &x[panel.first_col]);
    for (std::size_t k = 0; k < x.size(); ++k) x[k] = with_sign(layout_.sign_of(k), x[k]);
    for (auto panel = panels.rbegin(); panel != panels.rend(); ++panel)
      substitute_backward(dense(*panel), &x[panel->first_col]);
  }
  comm.broadcast(x);
}

template class SchurComplement<double>;
template class SchurComplement<DoubleDouble>;

}  // namespace skipm
