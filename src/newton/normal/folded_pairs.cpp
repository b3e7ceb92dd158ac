#include "newton/normal/folded_pairs.hpp"

namespace skipm {

bool FoldedPairs::factor(ConstSpan weights, double delta, std::size_t iteration) {
  weights_ = weights;
  for (std::size_t k = 0; k < folded_h_.size(); ++k) {
    folded_weights_[k] =
        weights[folding_.first(k)] + (folding_.is_pair(k) ? weights[folding_.first(k) + 1] : 0);
  }
  return solver_->factor(folded_weights_, delta, iteration);
}

bool FoldedPairs::solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) {
  const ConstSpan h = rhs.dual;
  for (std::size_t k = 0; k < folded_h_.size(); ++k) {
    const std::size_t j = folding_.first(k);
    folded_h_[k] = folding_.is_pair(k)
                       ? (weights_[j] * h[j] - weights_[j + 1] * h[j + 1]) / folded_weights_[k]
                       : h[j];
  }
  folded_step_.dy = step.dy;
  if (!solver_->solve({.dual = folded_h_, .primal = rhs.primal}, accuracy, folded_step_))
    return false;

  step.dy = folded_step_.dy;
  step.dx.resize(h.size());
  step.correction.resize(h.size());
  for (std::size_t k = 0; k < folded_h_.size(); ++k) {
    const std::size_t j = folding_.first(k);
    const double dx = step.dx[j] = folded_step_.dx[k];
    const double v = step.correction[j] = folded_step_.correction[k];
    if (!folding_.is_pair(k)) continue;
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
