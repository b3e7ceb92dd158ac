#include "newton/sparse/block_system.hpp"

#include <array>
#include <utility>

#include "parallel/collective_error.hpp"

namespace skipm {

BlockSystem::BlockSystem(Context& context, std::shared_ptr<const BlockMatrix> matrix)
    : context_(context),
      matrix_(std::move(matrix)),
      border_bytes_(BlockFactor<double>::border_bytes(*matrix_)) {
  const Communicator& comm = context.comm();
  const BlockSlice& slice = matrix_->slice();
  shape_ = {.rows = slice.rows(),
            .kept = slice.unknowns - slice.rows(),
            .of_rows = matrix_->rows_layout(),
            .of_kept = RowLayout::split_after(slice.linking_cols),
            .first_own = comm.is_root() ? 0 : slice.linking_cols};
  for (std::size_t j = 0; comm.is_root() && j < slice.linking_cols; ++j)
    shape_.own_kept.push_back(j);
  FactorCounts own;
  for (std::size_t b = 0; b < slice.blocks.size(); ++b) {
    const IndexRange kept = slice.blocks[b].kept_cols;
    for (std::size_t j = kept.first; j < kept.end; ++j) shape_.own_kept.push_back(j);
    own += matrix_->pattern(b).counts;
  }
  std::array sums{own.flops, own.nonzeros, BlockFactor<double>::block_bytes(*matrix_),
                  static_cast<double>(slice.rows() - slice.linking_rows),
                  static_cast<double>(shape_.own_kept.size())};
  comm.sum_each(sums);
  const auto [flops, nonzeros, bytes, rows, kept] = sums;
  const auto border = static_cast<double>(slice.linking_rows + slice.linking_cols);
  block_bytes_ = bytes;
  shape_.all_rows = slice.linking_rows + static_cast<std::size_t>(rows);
  shape_.all_kept = static_cast<std::size_t>(kept);
  shape_.factor = {flops + border * border * border / 3, nonzeros + border * (border + 1) / 2};
}

double BlockSystem::bytes(std::size_t ranks, bool /*on_root*/) const {
  return border_bytes_ + block_bytes_ / static_cast<double>(ranks);
}

double BlockSystem::extended_bytes() const { return 2 * bytes(context_.comm().size(), false); }

bool BlockSystem::factor(ConstSpan weights, DiagonalShift shift, bool is_extended) {
  const Communicator& comm = context_.comm();
  const auto factor_with = [&](auto& factor, auto& other) {
    other.reset();
    if (!factor) fail_together(comm, [&] { factor.emplace(comm, *matrix_); });
    return factor->factor(weights, shift, [&] { return context_.must_stop_here(); });
  };
  return is_extended ? factor_with(extended_, plain_) : factor_with(plain_, extended_);
}

void BlockSystem::solve(ConstSpan v, Span solution) {
  if (extended_) extended_->solve(v, solution);
  if (plain_) plain_->solve(v, solution);
}

void BlockSystem::kept_products(ConstSpan dx, ConstSpan dy, Span products) const {
  matrix_->kept_products(dy, products);
  const std::optional<Hessian>& hessian = matrix_->slice().hessian;
  if (!hessian || hessian->is_diagonal()) return;
  Vector couplings(dx.size());
  hessian->add_couplings(1, dx, couplings);
  for (std::size_t k = 0; k < shape_.own_kept.size(); ++k)
    products[shape_.first_own + k] -= couplings[shape_.own_kept[k]];
}

void BlockSystem::complete(Span term) const {
  const Span rows = shape_.of_rows.shared(term);
  const Span links = shape_.of_kept.shared(term.subspan(shape_.rows));
  const Later of_rows = context_.comm().sum_later({rows.begin(), rows.end()});
  context_.comm().sum_each(links);
  copy_to(of_rows.values(), rows);
}

}  // namespace skipm
