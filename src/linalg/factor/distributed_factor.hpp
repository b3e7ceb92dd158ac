#pragma once

#include <cstddef>
#include <vector>

#include "linalg/factor/gram_factor.hpp"
#include "linalg/factor/process_row.hpp"

namespace skipm {

/// The Cholesky factor R of BᵀB + Δ, with its columns distributed block-cyclically so that no rank
/// holds an m × m matrix. A halfway vector R⁻ᵀe is distributed like the columns.
///
/// R is inverted, which takes as long again as factoring. A triangular solve across ranks would
/// wait for a message at each block, where a product with R⁻ᵀ needs none and one with R⁻¹ a single
/// sum. A grid of two dimensions would need more messages, and save little: each rank has a term of
/// all of BᵀB to send.
class DistributedFactor final : public GramFactor {
 public:
  /// Collective.
  DistributedFactor(const Communicator& comm, std::size_t order);

  /// Whether ScaLAPACK's indices of 32 bits reach all entries of a rank.
  static bool can_index(std::size_t order, std::size_t ranks);

  /// The memory that each rank needs for a factor of this order.
  static double bytes(double order, std::size_t ranks);

  bool factor(const GramRows& b, ConstSpan least_shift) override;
  [[nodiscard]] ConstSpan regularization() const override { return regularization_; }
  [[nodiscard]] bool is_distributed() const override { return true; }
  [[nodiscard]] std::size_t halfway_size() const override { return local_cols_; }
  void solve_lower(ConstSpan e, Span halfway) const override;
  void solve_upper(ConstSpan halfway, Span u) const override;

 private:
  /// Some adjacent columns of this rank.
  struct Block {
    std::size_t first;  ///< The global index of the first column.
    std::size_t end;
    std::size_t local;   ///< The first column's place among this rank's.
    std::size_t offset;  ///< Where the columns begin in gram_.
    std::size_t height;  ///< The number of rows that they have in gram_.
  };

  void sum_panels(const GramRows& b);
  bool factor_shifted(ConstSpan least_shift, double share);
  double* column(const Block& block, std::size_t j) {
    return &inverse_[(block.local + j - block.first) * order_];
  }

  const Communicator& comm_;
  std::size_t order_;
  std::size_t block_size_;
  ProcessRow process_row_;
  Indices panel_ends_;  ///< BᵀB is formed and summed in panels of a few blocks.
  std::vector<Block> blocks_;
  std::size_t local_cols_ = 0;
  Vector gram_;     ///< This rank's columns of BᵀB, without most of what lies below the diagonal.
  Vector inverse_;  ///< This rank's columns of R⁻¹.
  Vector regularization_;
};

}  // namespace skipm
