#pragma once

#include <memory>
#include <optional>

#include "linalg/blocks/block_factor.hpp"
#include "newton/sparse/reduced_system.hpp"
#include "parallel/context.hpp"

namespace skipm {

/// The reduced system of a matrix with blocks. A rank has the entries of K's vectors for the border
/// and for its own blocks, which it also factors.
class BlockSystem final : public ReducedSystem {
 public:
  /// It allocates no factor yet. Collective.
  BlockSystem(Context& context, std::shared_ptr<const BlockMatrix> matrix);

  [[nodiscard]] bool is_distributed() const override { return true; }
  [[nodiscard]] double bytes(std::size_t ranks, bool on_root) const override;
  [[nodiscard]] double extended_bytes() const override;
  bool factor(ConstSpan weights, DiagonalShift shift, bool is_extended) override;
  void solve(ConstSpan v, Span solution) override;
  void multiply(ConstSpan dx, Span sum) const override { matrix_->multiply(dx, sum); }
  void eliminate(ConstSpan h, ConstSpan weights, Span dx, Span sum) const override {
    matrix_->eliminate(h, weights, dx, sum);
  }
  void substitute(ConstSpan v, ConstSpan weights, Span dx) const override {
    matrix_->substitute(v, weights, dx);
  }
  void advance(ConstSpan v, ConstSpan weights, Span dx, Span sum) const override {
    matrix_->advance(v, weights, dx, sum);
  }
  void kept_products(ConstSpan dx, ConstSpan dy, Span products) const override;
  void complete(Span term) const override;

 private:
  Context& context_;
  std::shared_ptr<const BlockMatrix> matrix_;
  double border_bytes_;  ///< On each rank.
  double block_bytes_;   ///< Over all ranks.
  std::optional<BlockFactor<double>> plain_;
  std::optional<BlockFactor<DoubleDouble>> extended_;  ///< Only one of the two at a time.
};

}  // namespace skipm
