#include "newton/precond/sketch_preconditioner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "linalg/factor/cholesky_factor.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// After a failure, this many times as many columns are kept, but no more than kMostKeptPerRow · m
/// before the other remedies have had their turn.
constexpr std::size_t kKeptGrowth = 3;
constexpr std::size_t kMostKeptPerRow = 18;

/// A solve may take the steps that a sound sketch needs to reduce the residual by this factor.
constexpr double kBudgetReduction = 1e-10;
constexpr double kMostSteps = 400;

/// QR of many more columns than this per row costs several iterations with Cholesky. The trouble
/// that calls for it comes late, and a run often ends within a few iterations without it.
constexpr std::size_t kCheapQrWidth = 8;
constexpr std::size_t kBluntFactorsAllowed = 3;

constexpr std::size_t kFewSteps = 2;

/// Sketches of single ranks are given up after a solve of more steps than this. The weight then
/// lies on a few ranks, as it may if the columns are sorted.
constexpr std::size_t kMostStepsUnpooled = 12;

/// A row of a sketch costs as much as a pass over m / 24 columns.
constexpr std::size_t kPassesPerRow = 24;

/// Single precision is given up when P⁻¹ leaves more than this fraction of a residual.
constexpr double kTolerableRounding = 1e-4;

}  // namespace

SketchPreconditioner::SketchPreconditioner(Context& context, const ConstraintMatrix& matrix,
                                           const SketchPlan& plan)
    : context_(context),
      matrix_(matrix),
      plan_(plan),
      sketch_(make_sketcher(plan.kind, context.comm(), matrix)),
      factor_(make_gram_factor(plan.factor, context.comm(), matrix.rows(), plan.sharing.ranks)) {
  if (!exact()) squared_norms_ = matrix.structural_norms();
}

void SketchPreconditioner::choose_columns() {
  const Share& share = matrix_.structural();
  if (exact()) {
    split_.light.clear();
    split_.heavy.resize(matrix_.cols());
    std::iota(split_.heavy.begin(), split_.heavy.end(), std::size_t{0});
    return;
  }
  scores_ = squared_norms_;
  scale_by(weights_, scores_);
  split_by_score(context_.comm(), scores_, share.first, plan_.kept_cols, split_);
  auto& slack_home = plan_.kept_cols > 0 ? split_.heavy : split_.light;
  for (std::size_t j = share.local; j < matrix_.cols(); ++j) slack_home.push_back(j);
}

/// Towards an optimum that is not degenerate, one inner step does whatever the sketch is like. Its
/// rows are then halved, down to m, and restored once more steps are needed.
void SketchPreconditioner::choose_rows() {
  const std::size_t steps = std::exchange(most_steps_, 0);
  if (steps > kMostStepsUnpooled) plan_.pools = true;
  if (!plan_.elastic || rows_ == 0 || steps > kFewSteps) {
    rows_ = plan_.rows;
  } else if (steps <= 1) {
    rows_ = std::max(rows_ / 2, matrix_.rows());
  }
  if (exact()) rows_ = 0;
}

/// At least the rank's share of the rows. It takes more, up to the cost of one pass, so that a few
/// ranks together can stand for all.
std::size_t SketchPreconditioner::rows_of_own_sketch() const {
  if (rows_ == 0) return 0;
  const std::size_t cols = matrix_.cols();
  const std::size_t share = rows_ * cols / matrix_.structural().global + 1;
  return std::min(rows_, std::max(share, kPassesPerRow * cols / matrix_.rows()));
}

bool SketchPreconditioner::build(ConstSpan weights, double delta, std::uint64_t draw) {
  weights_ = weights;
  {
    const auto timer = context_.time(Phase::sketch);
    choose_columns();
    choose_rows();
    const std::size_t rows = plan_.pools ? rows_ : rows_of_own_sketch();
    sketch_->form({.rows = rows,
                   .nonzeros = std::min(plan_.nonzeros, rows),
                   .seed = plan_.seed,
                   .draw = draw},
                  split_.light, weights, pooling_for(plan_.factor, plan_.pools));
  }
  const auto timer = context_.time(Phase::factor);
  present_is_blunt_ = false;
  if (factor_rows(delta)) return true;
  if (!rounded_) return false;
  plan_.sketch_precision = Precision::full;
  return factor_rows(delta);
}

bool SketchPreconditioner::factor_rows(double delta) {
  rounded_ = plan_.sketch_precision == Precision::single && !orthogonal() && !exact();
  return factor_->factor({.matrix = matrix_,
                          .columns = split_.heavy,
                          .weights = weights_,
                          .dense = sketch_->local_rows(),
                          .dense_precision = rounded_ ? Precision::single : Precision::full},
                         Vector(matrix_.rows(), delta));
}

/// dⱼ² aⱼᵀu for the kept columns.
Vector SketchPreconditioner::kept_weights(ConstSpan u) const {
  Vector products(split_.heavy.size());
  matrix_.dots(split_.heavy, u, products);
  for (std::size_t k = 0; k < products.size(); ++k) products[k] *= weights_[split_.heavy[k]];
  return products;
}

/// One step of iterative refinement on (BᵀB + Δ) u = e, with B in double precision.
void SketchPreconditioner::refine(ConstSpan e, Vector& u) {
  Vector residual(u.size());
  matrix_.combine(split_.heavy, kept_weights(u), residual);
  sketch_->add_local_gram_product(u, residual);
  context_.comm().sum_each(residual);
  const ConstSpan shift = factor_->regularization();
  for (std::size_t i = 0; i < u.size(); ++i) residual[i] = e[i] - residual[i] - shift[i] * u[i];
  if (max_norm(residual) > kTolerableRounding * max_norm(e))
    plan_.sketch_precision = Precision::full;
  add_scaled(1, factor_->solved(residual), u);
}

void SketchPreconditioner::lift(ConstSpan e, Span correction) {
  Vector u = factor_->solved(e);
  if (rounded_) refine(e, u);
  set_zero(correction);
  const Vector kept = kept_weights(u);
  for (std::size_t k = 0; k < kept.size(); ++k) correction[split_.heavy[k]] = kept[k];
  sketch_->add_lifted(u, correction);
}

/// With w rows, the singular values of a sketched orthonormal basis lie near 1 ± √(m/w), and each
/// step of CG or Chebyshev then reduces the error by √(m/w).
std::size_t SketchPreconditioner::step_budget() const {
  if (exact()) return kExactStepBudget;
  const double rate =
      std::sqrt(static_cast<double>(matrix_.rows()) / static_cast<double>(plan_.rows));
  const double steps = rate < 1 ? std::log(kBudgetReduction) / std::log(rate) : kMostSteps;
  return std::max(kExactStepBudget, static_cast<std::size_t>(std::min(steps, kMostSteps)));
}

std::optional<std::string> SketchPreconditioner::strengthen(std::size_t failures) {
  const std::size_t m = matrix_.rows();
  plan_.sketch_precision = Precision::full;
  plan_.elastic = false;
  plan_.pools = true;
  if (!exact() && failures == 1) return "drawing the sketch again";
  if (!exact() && plan_.kept_cols < kMostKeptPerRow * m) {
    plan_.kept_cols = std::max(2 * m, kKeptGrowth * plan_.kept_cols);
    if (exact()) return "using the exact normal matrix from here on";
    return fmt::format("keeping the {} heaviest columns exactly from here on", plan_.kept_cols);
  }
  if (auto remedy = move_to_qr()) return remedy;
  if (exact()) return std::nullopt;
  plan_.kept_cols = matrix_.structural().global;
  return "using the exact normal matrix from here on";
}

std::optional<std::string> SketchPreconditioner::sharpen() {
  if (!std::exchange(present_is_blunt_, true)) ++blunt_factors_;
  const bool costly = exact() && matrix_.structural().global > kCheapQrWidth * matrix_.rows();
  return costly && blunt_factors_ <= kBluntFactorsAllowed ? std::nullopt : move_to_qr();
}

std::optional<std::string> SketchPreconditioner::move_to_qr() {
  if (!std::exchange(plan_.may_move_to_qr, false)) return std::nullopt;
  const auto m = static_cast<double>(matrix_.rows());
  if (factor_->is_distributed() &&
      !fits_in_memory(context_.comm(), 2 * gram_factor_bytes(Factor::qr, m, 2, false))) {
    return std::nullopt;
  }
  plan_.factor = Factor::qr;
  factor_.reset();
  factor_ =
      plan_.sharing.ranks > 1
          ? std::make_unique<CholeskyQrFactor>(context_.comm(), matrix_.rows(), plan_.sharing.ranks)
          : make_gram_factor(plan_.factor, context_.comm(), matrix_.rows());
  return "factoring by QR from here on";
}

}  // namespace skipm
