#include "newton/precond/paired_diagonal.hpp"

#include <cmath>

namespace skipm {
namespace {

/// Two variables pair up if Qᵢⱼ² is at least this share of Qᵢᵢ Qⱼⱼ.
constexpr double kNearlyDependent = 0.99;

/// Keeps a block definite beside its rounding errors.
constexpr double kCouplingShare = 1 - 1e-8;

}  // namespace

/// Each variable names the first that it could pair with. Those that name each other do.
PairedDiagonal::PairedDiagonal(const AugmentedMatrix& matrix)
    : matrix_(matrix), hessian_(matrix.coupled_hessian()) {
  if (hessian_ == nullptr) return;
  const Share& cols = hessian_->cols();
  const Vector diagonal = hessian_->extended(hessian_->diagonal());
  Indices named(cols.local, kNoPlace);
  for (std::size_t j = 0; j < cols.local; ++j) {
    for_each_entry(hessian_->couplings(), j, [&](std::size_t slot, double q) {
      if (named[j] != kNoPlace || q * q < kNearlyDependent * diagonal[j] * diagonal[slot]) return;
      named[j] = hessian_->global_index(slot);
      // Both must have the same number, and one that a convex Q could have.
      pairs_.push_back(
          {j, slot,
           std::copysign(
               kCouplingShare * std::min(std::abs(q), std::sqrt(diagonal[j] * diagonal[slot])),
               q)});
    });
  }
  named = hessian_->extended(IndexSpan(named));
  std::erase_if(pairs_,
                [&](const Pair& pair) { return named[pair.partner] != cols.first + pair.col; });
  if (!matrix.comm().any(!pairs_.empty())) hessian_ = nullptr;
}

bool PairedDiagonal::factor(double /*shift*/) {
  if (hessian_ == nullptr) return true;
  const Vector weights = hessian_->extended(matrix_.weights());
  for (Pair& pair : pairs_) {
    const double product = weights[pair.col] * weights[pair.partner];
    const double gain = 1 / (1 - pair.coupling * pair.coupling * product);
    pair.own = gain * weights[pair.col];
    pair.other = -gain * pair.coupling * product;
  }
  return true;
}

void PairedDiagonal::solve(Span v) {
  const Vector given = hessian_ != nullptr ? hessian_->extended(ConstSpan(v)) : Vector();
  scale_by(matrix_.weights(), v);
  for (const Pair& pair : pairs_)
    v[pair.col] = pair.own * given[pair.col] + pair.other * given[pair.partner];
}

}  // namespace skipm
