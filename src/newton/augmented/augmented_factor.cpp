#include "newton/augmented/augmented_factor.hpp"

#include <algorithm>
#include <limits>

namespace skipm {
namespace {

/// Dense blocks pay for MUMPS's overhead from this many flops for each row of the matrix.
constexpr double kFrontalFlopsPerRow = 6000;
constexpr double kFewestFrontalFlops = 2e7;

/// A diagonal entry of H also grows by a few of its own rounding errors.
constexpr double kDiagonalGrowth = 1 + 8 * std::numeric_limits<double>::epsilon();

}  // namespace

AugmentedFactor::AugmentedFactor(const AugmentedMatrix& matrix, const std::vector<char>& kept,
                                 AugmentedMatrix::Blocks blocks, Use use)
    : matrix_(matrix),
      use_(use),
      to_root_(Route::to_root(matrix.comm(), matrix.cols().local)),
      triangle_(matrix.triangle(kept, blocks)),
      whole_(triangle_.order()) {
  if (triangle_.order() > 0) {
    analysis_ = serial_.emplace(triangle_, NegativeRows{0, matrix.cols().global}).counts();
    const double least = kFrontalFlopsPerRow * static_cast<double>(triangle_.order());
    distributed_ = use == Use::inverse && analysis_.flops > std::max(least, kFewestFrontalFlops);
  }
  analysis_ = matrix.comm().agree(analysis_);
  distributed_ = matrix.comm().agree(distributed_);
}

bool AugmentedFactor::factor(double shift, double stiffening) {
  Vector diagonal(matrix_.cols().local);
  for (std::size_t j = 0; j < diagonal.size(); ++j) {
    diagonal[j] = kDiagonalGrowth / matrix_.weights()[j] + stiffening * matrix_.curvature(j);
  }
  diagonal = to_root_.forward(diagonal);
  for (std::size_t k = 0; k < triangle_.order(); ++k) {
    triangle_.diagonal(k) = k < diagonal.size() ? -diagonal[k] - shift : matrix_.delta() + shift;
  }
  if (!distributed_) return matrix_.comm().agree(!serial_ || serial_->factor());
  if (!mumps_) {
    mumps_.emplace(matrix_.comm(), triangle_, serial_ ? serial_->order() : NodeSpan(), pivots_);
  }
  const bool factored = mumps_->factor(matrix_.context());
  return factored && (chooses_pivots() || mumps_->negative_pivots() == matrix_.cols().global);
}

void AugmentedFactor::choose_pivots() {
  distributed_ = analysis_.nonzeros > 0;
  pivots_ = MumpsFactor::Pivots::chosen;
  mumps_.reset();
}

void AugmentedFactor::solve(Span v) {
  const Span mine = v.first(matrix_.cols().local);
  const Span first_block = Span(whole_).first(to_root_.arrivals());
  const Span second_block = Span(whole_).subspan(to_root_.arrivals());
  to_root_.forward(ConstSpan(mine), first_block);
  copy_to(v.subspan(mine.size()), second_block);
  if (mumps_) {
    mumps_->solve(whole_);
  } else if (serial_) {
    use_ == Use::absolute ? serial_->solve_absolute(whole_) : serial_->solve(whole_);
  }
  copy_to(second_block, v.subspan(mine.size()));
  to_root_.back(ConstSpan(first_block), mine);
}

}  // namespace skipm
