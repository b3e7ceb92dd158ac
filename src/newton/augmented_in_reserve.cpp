#include "newton/augmented_in_reserve.hpp"

#include <algorithm>
#include <utility>

#include "parallel/memory.hpp"

namespace skipm {
namespace {

constexpr std::size_t kMostHarmfulIterations = 2;

/// Its iterations cost ten times as much or more, and most runs recover by themselves. So this many
/// iterations must have been spoilt in all, or the second if the normal factor takes few flops.
constexpr std::size_t kLeastLostIterations = 60;
constexpr std::size_t kLeastLostIfTrivial = 20;
constexpr double kTrivialFlops = 1e6;

/// The augmented factor may take this many times the flops, or this many in all.
constexpr double kMostCostRatio = 10;
constexpr double kAffordableFlops = 1e9;

}  // namespace

void AugmentedInReserve::consider_switching() {
  harmful_iterations_ = std::exchange(last_was_harmful_, false) ? harmful_iterations_ + 1 : 0;
  if (harmful_iterations_ > 0) ++lost_iterations_;
  if (has_considered_ || harmful_iterations_ <= kMostHarmfulIterations) return;
  const bool is_trivial = normal_->analysis().flops <= kTrivialFlops;
  if (lost_iterations_ < (is_trivial ? kLeastLostIfTrivial : kLeastLostIterations)) return;
  has_considered_ = true;
  const Communicator& comm = context_.comm();
  // The diagonal of Q is part of the weights.
  auto augmented = std::make_unique<AugmentedDirect>(context_, matrix_, nullptr);
  const SparseFactor::Analysis& analysis = augmented->analysis();
  if (analysis.flops > std::max(kAffordableFlops, kMostCostRatio * normal_->analysis().flops) ||
      !fits_in_memory(comm, comm.is_root() ? sparse_factor_bytes(analysis.nonzeros) : 0)) {
    return;
  }
  context_.note(
      "the normal matrix is too ill-conditioned: factoring the augmented system from here on");
  augmented_ = std::move(augmented);
  normal_.reset();
}

bool AugmentedInReserve::factor(ConstSpan weights, double delta, std::size_t iteration) {
  consider_switching();
  return normal_ ? normal_->factor(weights, delta, iteration)
                 : augmented_->factor(weights, delta, iteration);
}

bool AugmentedInReserve::solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) {
  if (augmented_) return augmented_->solve(rhs, accuracy, step);
  if (!normal_->solve(rhs, accuracy, step)) return false;
  last_was_harmful_ = accuracy.harmful > 0 && normal_->primal_error() > accuracy.harmful;
  return true;
}

NewtonCounts AugmentedInReserve::counts() const {
  if (normal_) return normal_->counts();
  NewtonCounts counts = augmented_->counts();
  ++counts.recoveries;
  return counts;
}

}  // namespace skipm
