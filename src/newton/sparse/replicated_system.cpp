#include "newton/sparse/replicated_system.hpp"

#include <utility>

namespace skipm {

ReplicatedSystem::ReplicatedSystem(Context& context, const ColumnSlice& matrix,
                                   std::shared_ptr<const SparseColumns> columns,
                                   std::size_t longest_short)
    : context_(context),
      matrix_(matrix),
      columns_(std::move(columns)),
      kkt_(context.comm(), *columns_, longest_short) {
  const Share& kept = kkt_.long_share();
  if (context.comm().is_root()) {
    factor_.emplace(kkt_.triangle(), NegativeRows{matrix.rows(), matrix.rows() + kept.global},
                    WeakPivots::regularize);
  }
  shape_ = {.rows = matrix.rows(),
            .kept = kept.global,
            .own_kept = {kkt_.long_cols().begin(), kkt_.long_cols().end()},
            .first_own = kept.first,
            .all_rows = matrix.rows(),
            .all_kept = kept.global,
            .factor = context.comm().agree(factor_ ? factor_->counts() : FactorCounts{})};
}

double ReplicatedSystem::bytes(std::size_t ranks, bool on_root) const {
  return SparseKkt::bytes(kkt_.entries(), ranks, on_root) +
         (on_root ? sparse_factor_bytes(shape_.factor.nonzeros) : 0);
}

bool ReplicatedSystem::factor(ConstSpan weights, DiagonalShift shift, bool is_extended) {
  const auto is_time_up = [&] { return context_.must_stop_here(); };
  is_extended ? kkt_.assemble(weights, extended_values_) : kkt_.assemble(weights);
  return context_.comm().agree(!factor_ ||
                               (is_extended ? factor_->factor(extended_values_, is_time_up, shift)
                                            : factor_->factor(is_time_up, shift)));
}

void ReplicatedSystem::solve(ConstSpan v, Span solution) {
  copy_to(v, solution);
  if (factor_) factor_->solve(solution);
  context_.comm().broadcast(solution);
}

void ReplicatedSystem::advance(ConstSpan v, ConstSpan weights, Span dx, Span sum) const {
  const auto weigh = [&](std::size_t first, Span block) {
    for (std::size_t k = 0, j = first; k < block.size(); ++k, ++j)
      block[k] = dx[j] += weights[j] * block[k];
  };
  matrix_.sweep(v, weigh, sum);
}

void ReplicatedSystem::kept_products(ConstSpan /*dx*/, ConstSpan dy, Span products) const {
  if (products.empty()) return;
  set_zero(products);
  matrix_.dots(shape_.own_kept, dy, products.subspan(shape_.first_own, shape_.own_kept.size()));
}

}  // namespace skipm
