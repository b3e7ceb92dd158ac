#pragma once

#include <memory>

#include "newton/augmented/augmented_direct.hpp"
#include "newton/normal/sparse_direct.hpp"

namespace skipm {

/// A sparse factor of the normal equations, until its rounding errors spoil the steps of several
/// iterations in a row. Then the augmented system takes over, which does not square the condition
/// number, unless its factor would cost far more.
class AugmentedInReserve final : public NewtonSolver {
 public:
  AugmentedInReserve(Context& context, const ConstraintMatrix& matrix,
                     std::unique_ptr<SparseDirect> normal)
      : context_(context), matrix_(matrix), normal_(std::move(normal)) {}

  bool factor(ConstSpan weights, double delta, std::size_t iteration) override;
  bool solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) override;
  [[nodiscard]] NewtonCounts counts() const override;

 private:
  void consider_switching();

  Context& context_;
  const ConstraintMatrix& matrix_;
  std::unique_ptr<SparseDirect> normal_;
  std::unique_ptr<AugmentedDirect> augmented_;
  bool last_was_harmful_ = false;
  std::size_t harmful_iterations_ = 0;  ///< In a row.
  std::size_t lost_iterations_ = 0;     ///< In all.
  bool has_considered_ = false;
};

}  // namespace skipm
