#include "newton/normal/merged_pairs.hpp"

namespace skipm {

bool MergedPairs::factor(ConstSpan weights, double delta, std::size_t iteration) {
  weights_ = weights;
  const IndexSpan leaders = merged_.pairs().leaders();
  merged_.pairs().gather_partners(weights, false, partner_weights_);
  for (std::size_t k = 0; k < leaders.size(); ++k)
    merged_weights_[k] = weights[leaders[k]] + partner_weights_[k];
  return solver_->factor(merged_weights_, delta, iteration);
}

bool MergedPairs::solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) {
  const ConstSpan h = rhs.dual;
  const IndexSpan leaders = merged_.pairs().leaders();
  merged_.pairs().gather_partners(h, true, partner_values_);
  for (std::size_t k = 0; k < leaders.size(); ++k) {
    const std::size_t j = leaders[k];
    merged_h_[k] =
        (weights_[j] * h[j] + partner_weights_[k] * partner_values_[k]) / merged_weights_[k];
  }
  merged_step_.dy = step.dy;
  if (!solver_->solve({.dual = merged_h_, .primal = rhs.primal}, accuracy, merged_step_))
    return false;

  step.dy = merged_step_.dy;
  step.primal_error = merged_step_.primal_error;
  step.dx.resize(h.size());
  step.correction.resize(h.size());
  merged_step_.correction.resize(leaders.size());
  for (std::size_t k = 0; k < leaders.size(); ++k) {
    // Each takes its share of the merged step. They also move against each other, which A does not
    // see.
    const std::size_t j = leaders[k];
    const double own = weights_[j] / merged_weights_[k];
    const double partners = partner_weights_[k] / merged_weights_[k];
    const double apart = own * partner_weights_[k] * (partner_values_[k] - h[j]);
    step.dx[j] = own * merged_step_.dx[k] + apart;
    step.correction[j] = own * merged_step_.correction[k];
    merged_step_.dx[k] = partners * merged_step_.dx[k] - apart;
    merged_step_.correction[k] *= partners;
  }
  merged_.pairs().scatter_to_partners(merged_step_.dx, step.dx);
  merged_.pairs().scatter_to_partners(merged_step_.correction, step.correction);
  return true;
}

}  // namespace skipm
