#include "newton/normal/normal_operator.hpp"

#include <utility>

namespace skipm {

void NormalOperator::set_follower(Follower follower) {
  follower_ = std::move(follower);
  last_.weighted.resize(matrix_.cols());
}

/// The message is this rank's term of A D² Aᵀv, then perhaps v, and last the flag.
void NormalOperator::exchange(bool stopping) {
  const std::size_t m = matrix_.rows();
  const bool carries_v = follower_ && !factor_->is_distributed();
  last_.v.resize(m);
  last_.image.resize(m);
  message_ = last_.image;
  message_.resize((carries_v ? 2 * m : m) + 1);
  if (carries_v && comm().is_root()) copy_to(last_.v, Span(message_).subspan(m));
  stopped_here_ = stopping;
  message_.back() = stopping ? 1 : 0;
  comm().sum_each(message_);
  stopped_ranks_ = static_cast<std::size_t>(message_.back());
  copy_to(ConstSpan(message_).first(m), last_.image);
  if (carries_v) copy_to(ConstSpan(message_).subspan(m, m), last_.v);
}

void NormalOperator::apply(ConstSpan t, Span product) {
  const std::size_t m = matrix_.rows();
  if (!is_over()) {
    last_.v.resize(m);
    last_.image.resize(m);
    factor_->solve_upper(t, last_.v);
    const auto weigh = [&](std::size_t first, Span block) {
      scale_by(weights_.subspan(first), block);
      if (follower_) copy_to(block, Span(last_.weighted).subspan(first));
    };
    const bool stopping = context_.must_stop_here();
    if (!stopping) matrix_.sweep(last_.v, weigh, last_.image);
    exchange(stopping);
  }
  if (is_over()) return set_zero(product);
  ++products_;
  const ConstSpan shift = factor_->regularization();
  for (std::size_t i = 0; i < m; ++i) last_.image[i] += shift[i] * last_.v[i];
  factor_->solve_lower(last_.image, product);
  is_finished_ = follower_ && follower_(last_, product);
}

NormalOperator::Run NormalOperator::end_run() {
  // A method on distributed vectors takes every decision from sums over the ranks.
  if (!is_over() && !factor_->is_distributed()) exchange(true);
  follower_ = nullptr;
  is_finished_ = false;
  const bool is_uneven = std::exchange(stopped_ranks_, 0) % comm().size() != 0;
  return {.products = std::exchange(products_, 0),
          .source = is_uneven ? comm().min(stopped_here_ ? comm().rank() : comm().size()) : 0};
}

}  // namespace skipm
