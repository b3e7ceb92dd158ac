#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "linalg/matrix/constraint_matrix.hpp"
#include "linalg/matrix/hessian_blocks.hpp"
#include "linalg/shift_ladder.hpp"
#include "newton/newton_solver.hpp"
#include "parallel/context.hpp"

namespace skipm {

/// Gives a Q with small diagonal blocks the solvers of the normal equations. Each block of
/// H = D⁻² + Q₀ is factored as L Λ Lᵀ, with a unit lower triangle L. In the variables Lᵀdx the
/// Newton system is that of a diagonal Q, with the weights Λ⁻¹ and the matrix
///
///     Ã = A L⁻ᵀ,
///
/// which is formed densely for each factor. For blocks of order b that takes b / m of the work of
/// the normal matrix. A block is handled by the rank that has its first variable.
class BlockQuadratic final : public NewtonSolver {
 public:
  /// Builds a solver for Ã, whose entries change before each of its factors.
  using Inner = std::function<std::unique_ptr<NewtonSolver>(const ConstraintMatrix&)>;

  /// `matrix` must outlive this. Collective.
  BlockQuadratic(Context& context, const ConstraintMatrix& matrix, const Hessian& hessian,
                 const HessianBlocks& blocks, const Inner& make_inner);

  void set_mu(double mu) override { inner_->set_mu(mu); }
  [[nodiscard]] bool needs_regularization() const override {
    return inner_->needs_regularization();
  }
  bool factor(ConstSpan weights, double delta, std::size_t iteration) override;
  bool solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) override;
  std::optional<Spectra> spectra() override { return inner_->spectra(); }
  [[nodiscard]] NewtonCounts counts() const override { return inner_->counts(); }

 private:
  /// Consecutive columns of Ã.
  struct Block {
    std::size_t first;
    std::size_t order;
    std::size_t offset;  ///< Of its square in squares_.
  };

  void receive_blocks(const Hessian& hessian, const HessianBlocks& blocks);
  void receive_foreign_columns(const HessianBlocks& blocks);
  void load_column(std::size_t k, Span target) const;
  bool factor_block(const Block& block, ConstSpan weights, double growth, Vector& work);
  void transform_columns(const Block& block);
  /// Row i of a block's L, before the diagonal.
  [[nodiscard]] ConstSpan row_of(const Block& block, std::size_t i) const {
    return ConstSpan(squares_).subspan(block.offset + i * block.order, i);
  }
  template <typename Body>
  void for_each_block(Body body) const;
  /// From the variables of A to the columns of Ã, and back. The slacks stay last.
  [[nodiscard]] Vector to_blocks(ConstSpan v) const;
  [[nodiscard]] Vector from_blocks(ConstSpan v) const;

  Context& context_;
  const ConstraintMatrix& matrix_;
  Indices leaving_;  ///< This rank's variables, in the order of their leaders.
  Route route_;
  Indices arrival_of_;         ///< For each column of Ã: its place on arrival,
  Indices sources_;            ///< and its column of A, or beyond those, of foreign_.
  Vector foreign_;             ///< The dense columns of A that have come from other ranks.
  std::vector<Block> blocks_;  ///< Those of more than one variable.
  /// For each block, Q₀ below the diagonal and Lᵀ above it.
  Vector squares_;
  Vector values_;  ///< Of Ã.
  std::optional<ConstraintMatrix> transformed_;
  std::unique_ptr<NewtonSolver> inner_;
  ShiftLadder ladder_{8};
  ConstSpan weights_;
  Vector inner_weights_;
  NewtonStep inner_step_;
};

}  // namespace skipm
