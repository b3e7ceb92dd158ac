#include "newton/sparse/replicated_system.hpp"

#include <cmath>
#include <utility>

#include "linalg/matrix/storage.hpp"

namespace skipm {

ReplicatedSystem::ReplicatedSystem(Context& context, const ColumnSlice& matrix,
                                   std::shared_ptr<const SparseColumns> columns,
                                   std::size_t longest_short)
    : context_(context),
      matrix_(matrix),
      columns_(std::move(columns)),
      longest_short_(longest_short) {
  gather_on_root();
  const Share& kept = kkt_->long_share();
  shape_ = {.rows = matrix.rows(),
            .kept = kept.global,
            .own_kept = {kkt_->long_cols().begin(), kkt_->long_cols().end()},
            .first_own = kept.first,
            .all_rows = matrix.rows(),
            .all_kept = kept.global,
            .factor = context.comm().agree(factor_ ? factor_->counts() : FactorCounts{})};
}

void ReplicatedSystem::gather_on_root() {
  is_distributed_ = false;
  mumps_.reset();
  kkt_ = std::make_unique<SparseKkt>(context_.comm(), *columns_, longest_short_);
  entries_ = kkt_->entries();
  if (!context_.comm().is_root()) return;
  factor_.emplace(kkt_->triangle(), NegativeRows{matrix_.rows(), kkt_->triangle().order()},
                  WeakPivots::regularize);
}

void ReplicatedSystem::distribute() {
  is_distributed_ = true;
  if (factor_) order_.assign(factor_->order().begin(), factor_->order().end());
  factor_.reset();
  kkt_ = std::make_unique<SparseKkt>(context_.comm(), *columns_, longest_short_,
                                     SparseKkt::Holds::own_term);
}

double ReplicatedSystem::bytes(std::size_t ranks, bool on_root) const {
  const double factor = sparse_factor_bytes(shape_.factor.nonzeros);
  return SparseKkt::bytes(entries_, ranks, on_root) + (is_distributed_
                                                           ? factor / static_cast<double>(ranks)
                                                       : on_root ? factor
                                                                 : 0);
}

/// MUMPS has no such precision, so the root then holds the whole factor.
double ReplicatedSystem::extended_bytes() const {
  const Communicator& comm = context_.comm();
  return 2 * (SparseKkt::bytes(entries_, comm.size(), comm.is_root()) +
              (comm.is_root() ? sparse_factor_bytes(shape_.factor.nonzeros) : 0));
}

bool ReplicatedSystem::factor(ConstSpan weights, DiagonalShift shift, bool is_extended) {
  if (is_distributed_ && !is_extended) return factor_across_ranks(weights, shift);
  if (is_distributed_) gather_on_root();
  const auto is_time_up = [&] { return context_.must_stop_here(); };
  is_extended ? kkt_->assemble(weights, extended_values_) : kkt_->assemble(weights);
  return context_.comm().agree(!factor_ ||
                               (is_extended ? factor_->factor(extended_values_, is_time_up, shift)
                                            : factor_->factor(is_time_up, shift)));
}

bool ReplicatedSystem::factor_across_ranks(ConstSpan weights, DiagonalShift shift) {
  const Communicator& comm = context_.comm();
  SparseTriangle& term = kkt_->triangle();
  kkt_->assemble(weights);
  scale_.resize(term.order());
  for (std::size_t k = 0; k < scale_.size(); ++k) scale_[k] = std::exchange(term.diagonal(k), 0);
  comm.sum_each(scale_);
  for (std::size_t k = 0; k < scale_.size(); ++k) {
    shift.apply(k < shape_.rows ? 1 : -1, std::abs(scale_[k]), scale_[k]);
    if (comm.is_root()) term.diagonal(k) = scale_[k];
    scale_[k] = 1 / std::sqrt(std::abs(scale_[k]));
  }
  double* value = term.values.data();
  term.for_each_entry([&](std::size_t i, std::size_t j) { *value++ *= scale_[i] * scale_[j]; });
  if (comm.any(std::isinf(max_norm(term.values)))) return false;
  if (!mumps_) mumps_.emplace(comm, term, order_, MumpsFactor::Pivots::raised);
  return mumps_->factor(context_);
}

void ReplicatedSystem::solve(ConstSpan v, Span solution) {
  copy_to(v, solution);
  if (factor_) factor_->solve(solution);
  if (mumps_) {
    scale_by(scale_, solution);
    mumps_->solve(solution);
    scale_by(scale_, solution);
  }
  context_.comm().broadcast(solution);
}

void ReplicatedSystem::eliminate(ConstSpan h, ConstSpan weights, Span dx, Span sum) const {
  for_each_index(dx.size(), [=](std::size_t j) { dx[j] = -weights[j] * h[j]; });
  matrix_.multiply(dx, sum);
}

void ReplicatedSystem::substitute(ConstSpan v, ConstSpan weights, Span dx) const {
  in_parts(dx.size(), kColumnOverhead, [&](std::size_t first, std::size_t end) {
    for (std::size_t j = first; j < end; ++j) dx[j] += weights[j] * dot_column(*columns_, j, v);
  });
  context_.comm().meter().entries_read += static_cast<double>(columns_->values.size());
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
