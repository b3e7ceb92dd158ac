#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "linalg/matrix/column_slice.hpp"
#include "linalg/sparse/mumps_factor.hpp"
#include "linalg/sparse/sparse_factor.hpp"
#include "newton/sparse/reduced_system.hpp"
#include "newton/sparse/sparse_kkt.hpp"
#include "parallel/context.hpp"

namespace skipm {

/// The reduced system of a matrix without blocks, whose Q is diagonal. Every rank has whole vectors
/// for K, and assembles its own columns' part of it. The root factors the sum, or MUMPS does
/// so across the ranks.
class ReplicatedSystem final : public ReducedSystem {
 public:
  /// Orders the pattern, but allocates no factor yet. `columns` holds the entries of `matrix`. A
  /// column is kept if it has more than `longest_short` entries. Collective.
  ReplicatedSystem(Context& context, const ColumnSlice& matrix,
                   std::shared_ptr<const SparseColumns> columns, std::size_t longest_short);

  /// Leaves the parts of K on their ranks, for MUMPS. It still goes back to the root for
  /// double-double. Collective.
  void distribute();

  [[nodiscard]] bool is_distributed() const override { return is_distributed_; }
  [[nodiscard]] double bytes(std::size_t ranks, bool on_root) const override;
  [[nodiscard]] double extended_bytes() const override;
  bool factor(ConstSpan weights, DiagonalShift shift, bool is_extended) override;
  void solve(ConstSpan v, Span solution) override;
  void multiply(ConstSpan dx, Span sum) const override { matrix_.multiply(dx, sum); }
  void eliminate(ConstSpan h, ConstSpan weights, Span dx, Span sum) const override;
  void substitute(ConstSpan v, ConstSpan weights, Span dx) const override;
  void advance(ConstSpan v, ConstSpan weights, Span dx, Span sum) const override;
  void kept_products(ConstSpan dx, ConstSpan dy, Span products) const override;
  void complete(Span term) const override { context_.comm().sum_each(term); }

 private:
  void gather_on_root();
  bool factor_across_ranks(ConstSpan weights, DiagonalShift shift);

  Context& context_;
  const ColumnSlice& matrix_;
  std::shared_ptr<const SparseColumns> columns_;
  std::size_t longest_short_;
  std::unique_ptr<SparseKkt> kkt_;
  double entries_ = 0;                         ///< Of K.
  std::optional<SparseFactor> factor_;         ///< On the root.
  std::vector<DoubleDouble> extended_values_;  ///< The values of K in double-double.

  bool is_distributed_ = false;
  Nodes order_;  ///< On the root, for MUMPS.
  std::optional<MumpsFactor> mumps_;
  Vector scale_;  ///< MUMPS factors K with this on both sides, which makes its diagonal ±1.
};

}  // namespace skipm
