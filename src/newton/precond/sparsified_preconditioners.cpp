#include "newton/precond/sparsified_preconditioners.hpp"

#include <optional>
#include <utility>

#include "newton/augmented/augmented_factor.hpp"
#include "newton/precond/paired_diagonal.hpp"
#include "newton/sparse/sparse_kkt.hpp"

namespace skipm {
namespace {

/// A column gives two pieces: its entries in the dense rows, and the others unless it is dense
/// itself. The normal matrix of all pieces has the two diagonal blocks of section 2.1.
class NormalCholesky final : public SparsifiedPreconditioner {
 public:
  explicit NormalCholesky(const AugmentedMatrix& matrix) : matrix_(matrix) {}

  void analyse(const Sparsification& choice) override {
    factor_.reset();
    pieces_ = {.rows = matrix_.rows(), .indices = {}, .values = {}};
    sources_.clear();
    for (std::size_t j = 0; j < choice.kept.size(); ++j) {
      if (choice.kept[j] == 0) continue;
      add_piece(j, choice.dense_rows, 1);
      if (choice.dense_cols[j] == 0) add_piece(j, choice.dense_rows, 0);
    }
    normal_.emplace(matrix_.comm(), pieces_, matrix_.rows());
    if (matrix_.local_rows() > 0) factor_.emplace(normal_->triangle());
    nonzeros_ = matrix_.comm().agree(factor_ ? factor_->counts().nonzeros : 0);
  }

  bool factor(double shift) override {
    // Here the rounding errors are in proportion to the diagonal.
    constexpr double kRelativePerShift = 0.1;
    normal_->assemble(gathered(matrix_.weights(), sources_));
    for (std::size_t i = 0; i < matrix_.local_rows(); ++i) {
      double& entry = normal_->triangle().diagonal(i);
      entry += std::max(matrix_.delta(), kRelativePerShift * shift * entry);
    }
    return matrix_.comm().agree(
        !factor_ || factor_->factor([&] { return matrix_.context().must_stop_here(); }));
  }

  void solve(Span v) override {
    if (factor_) factor_->solve(v);
  }

  [[nodiscard]] double nonzeros() const override { return nonzeros_; }

 private:
  void add_piece(std::size_t j, const std::vector<char>& dense_rows, char dense) {
    for_each_entry(matrix_.columns(), j, [&](std::size_t i, double a) {
      if (dense_rows[i] == dense) push_entry(pieces_, i, a);
    });
    if (pieces_.values.size() == pieces_.starts.back()) return;
    end_column(pieces_);
    sources_.push_back(j);
  }

  const AugmentedMatrix& matrix_;
  SparseColumns pieces_;
  std::vector<std::size_t> sources_;  ///< The column of each piece.
  std::optional<SparseKkt> normal_;
  std::optional<SparseFactor> factor_;  ///< On the root.
  double nonzeros_ = 0;
};

/// Where Q is singular, Ĥ⁻¹ would magnify rounding errors by 1/ρ, and MINRES would stall on them.
constexpr double kStiffening = 1e-6;

/// What the preconditioners on an LDLᵀ factor share.
class OnLdlt : public SparsifiedPreconditioner {
 public:
  explicit OnLdlt(const AugmentedMatrix& matrix, AugmentedMatrix::Blocks blocks,
                  AugmentedFactor::Use use = AugmentedFactor::Use::inverse)
      : matrix_(matrix), blocks_(blocks), use_(use) {}

  void analyse(const Sparsification& choice) final {
    factor_.emplace(matrix_, choice.kept, blocks_, use_);
    if (pivoting_) factor_->choose_pivots();
  }
  bool choose_pivots() final {
    if (use_ == AugmentedFactor::Use::absolute || std::exchange(pivoting_, true)) return false;
    factor_->choose_pivots();
    return true;
  }
  bool factor(double shift) final { return factor_->factor(shift, kStiffening); }
  void solve(Span v) override { factor_->solve(v); }
  [[nodiscard]] double nonzeros() const final { return factor_->analysis().nonzeros; }

 protected:
  const AugmentedMatrix& matrix_;

 private:
  AugmentedMatrix::Blocks blocks_;
  AugmentedFactor::Use use_;
  std::optional<AugmentedFactor> factor_;
  bool pivoting_ = false;
};

/// The second block of K̂⁻¹(0, v) is the inverse of its Schur complement times v.
class NormalLdlt final : public OnLdlt {
 public:
  explicit NormalLdlt(const AugmentedMatrix& matrix)
      : OnLdlt(matrix, AugmentedMatrix::Blocks::both) {}

  void solve(Span v) override {
    Vector stacked(matrix_.stacked_size());
    const Span second = Span(stacked).last(v.size());
    copy_to(v, second);
    OnLdlt::solve(stacked);
    copy_to(second, v);
  }
};

/// The first block of K̂ is −Ĥ.
class FirstBlockLdlt final : public OnLdlt {
 public:
  explicit FirstBlockLdlt(const AugmentedMatrix& matrix)
      : OnLdlt(matrix, AugmentedMatrix::Blocks::first) {}

  void solve(Span v) override {
    OnLdlt::solve(v);
    divide(v, -1);
  }
};

template <typename First, typename Second>
class BlockDiagonal final : public SparsifiedPreconditioner {
 public:
  explicit BlockDiagonal(const AugmentedMatrix& matrix)
      : cols_(matrix.cols().local), first_(matrix), second_(matrix) {}

  void analyse(const Sparsification& choice) override {
    first_.analyse(choice);
    second_.analyse(choice);
  }
  bool factor(double shift) override { return first_.factor(shift) && second_.factor(shift); }
  bool choose_pivots() override { return second_.choose_pivots(); }
  void solve(Span v) override {
    first_.solve(v.first(cols_));
    second_.solve(v.subspan(cols_));
  }
  [[nodiscard]] double nonzeros() const override { return first_.nonzeros() + second_.nonzeros(); }

 private:
  std::size_t cols_;
  First first_;
  Second second_;
};

}  // namespace

std::unique_ptr<SparsifiedPreconditioner> make_sparsified(Precond precond,
                                                          const AugmentedMatrix& matrix) {
  switch (precond) {
    case Precond::dropping:
      return std::make_unique<NormalCholesky>(matrix);
    case Precond::dropping_ldlt:
      return std::make_unique<NormalLdlt>(matrix);
    case Precond::block_cholesky:
      return std::make_unique<BlockDiagonal<PairedDiagonal, NormalCholesky>>(matrix);
    case Precond::block_ldlt:
      return std::make_unique<BlockDiagonal<FirstBlockLdlt, NormalLdlt>>(matrix);
    default:
      return std::make_unique<OnLdlt>(matrix, AugmentedMatrix::Blocks::both,
                                      AugmentedFactor::Use::absolute);
  }
}

}  // namespace skipm
