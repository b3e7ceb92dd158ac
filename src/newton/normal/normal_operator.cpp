#include "newton/normal/normal_operator.hpp"

#include <utility>

namespace skipm {

void NormalOperator::set_follower(Follower follower) {
  follower_ = std::move(follower);
  weighted_.resize(matrix_.cols());
}

void NormalOperator::exchange(bool stopping) {
  stopped_here_ = stopping;
  message_.back() = stopping ? 1 : 0;
  context_.comm().sum_each(message_);
  stopped_ranks_ = static_cast<std::size_t>(message_.back());
}

void NormalOperator::apply(ConstSpan v, Span product) {
  if (!abandoned()) {
    const auto weigh = [&](std::size_t first, Span block) {
      scale_by(weights_.subspan(first), block);
      if (follower_) copy_to(block, Span(weighted_).subspan(first));
    };
    const bool stopping = context_.must_stop_here();
    if (!stopping) matrix_.sweep(v, weigh, Span(message_).first(order()));
    exchange(stopping);
  }
  if (abandoned()) {
    set_zero(product);
    return;
  }
  for (std::size_t i = 0; i < order(); ++i) product[i] = message_[i] + regularization_[i] * v[i];
  if (follower_) follower_(v, product, weighted_);
}

std::size_t NormalOperator::end_run() {
  follower_ = nullptr;
  if (!abandoned()) exchange(true);
  const Communicator& comm = context_.comm();
  if (std::exchange(stopped_ranks_, 0) == comm.size()) return 0;
  return comm.min(stopped_here_ ? comm.rank() : comm.size());
}

}  // namespace skipm
