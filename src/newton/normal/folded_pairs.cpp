#include "newton/normal/folded_pairs.hpp"

namespace skipm {

bool FoldedPairs::factor(ConstSpan weights, double delta, std::size_t iteration) {
  weights_ = weights;
  const IndexSpan leaders = folding_.links().leaders();
  folding_.links().gather_twins(weights, false, twin_weights_);
  for (std::size_t k = 0; k < leaders.size(); ++k)
    folded_weights_[k] = weights[leaders[k]] + twin_weights_[k];
  return solver_->factor(folded_weights_, delta, iteration);
}

bool FoldedPairs::solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) {
  const ConstSpan h = rhs.dual;
  const IndexSpan leaders = folding_.links().leaders();
  folding_.links().gather_twins(h, true, twin_values_);
  for (std::size_t k = 0; k < leaders.size(); ++k) {
    const std::size_t j = leaders[k];
    folded_h_[k] = (weights_[j] * h[j] + twin_weights_[k] * twin_values_[k]) / folded_weights_[k];
  }
  folded_step_.dy = step.dy;
  if (!solver_->solve({.dual = folded_h_, .primal = rhs.primal}, accuracy, folded_step_))
    return false;

  step.dy = folded_step_.dy;
  step.primal_error = folded_step_.primal_error;
  step.dx.resize(h.size());
  step.correction.resize(h.size());
  for (std::size_t k = 0; k < leaders.size(); ++k) {
    // Each takes its share of the folded step. They also move against each other, which A does not
    // see.
    const std::size_t j = leaders[k];
    const double own = weights_[j] / folded_weights_[k];
    const double twins = twin_weights_[k] / folded_weights_[k];
    const double apart = own * twin_weights_[k] * (twin_values_[k] - h[j]);
    step.dx[j] = own * folded_step_.dx[k] + apart;
    step.correction[j] = own * folded_step_.correction[k];
    folded_step_.dx[k] = twins * folded_step_.dx[k] - apart;
    folded_step_.correction[k] *= twins;
  }
  folding_.links().scatter_to_twins(folded_step_.dx, step.dx);
  folding_.links().scatter_to_twins(folded_step_.correction, step.correction);
  return true;
}

}  // namespace skipm
