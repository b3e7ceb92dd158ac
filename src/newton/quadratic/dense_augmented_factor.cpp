#include "newton/quadratic/dense_augmented_factor.hpp"

#include <algorithm>
#include <limits>

#include "newton/cost_model.hpp"

namespace skipm {
namespace {

/// A barrier term below this share of Qⱼⱼ has lost too many digits in D⁻², or belongs to a free
/// variable. It can take no correction, so its variable is always a pivot.
constexpr double kLeastBarrier = 1e-6;
constexpr double kAlwaysPivot = 1e30;
/// The diagonal of H grows by this share of itself, times the multiple of the ladder.
constexpr double kLeastGrowth = 16 * std::numeric_limits<double>::epsilon();

}  // namespace

DenseAugmentedFactor::DenseAugmentedFactor(Context& context, const ConstraintMatrix& matrix,
                                           const Hessian& hessian)
    : context_(context),
      comm_(context.comm()),
      matrix_(matrix),
      q_(comm_, hessian),
      squares_(gathered(hessian.diagonal(), q_.variables())),
      barriers_(squares_.size()),
      uncoupled_(indices_where(matrix.cols(),
                               [&](std::size_t j) {
                                 return j >= hessian.cols().local || hessian.coupling_count(j) == 0;
                               })),
      cholesky_(comm_, q_),
      w_(matrix.rows() * squares_.size()),
      schur_(make_gram_factor(
          Factor::cholesky, comm_, matrix.rows(),
          sharing_for(static_cast<double>(matrix.rows()), context.cluster()).ranks)) {}

bool DenseAugmentedFactor::factor(ConstSpan weights, double delta, double threshold) {
  const auto timer = context_.time(Phase::factor);
  weights_ = weights;
  delta_ = delta;
  threshold_ = threshold;
  for (std::size_t k = 0; k < squares_.size(); ++k)
    barriers_[k] = 1 / weights[q_.variables()[k]] - squares_[k];
  ladder_.step_down();
  return eliminate_anew(1) && factor_schur_complement();
}

bool DenseAugmentedFactor::extend(std::size_t least_pivots) {
  const auto timer = context_.time(Phase::factor);
  return (eliminate(least_pivots) || eliminate_anew(least_pivots)) && factor_schur_complement();
}

bool DenseAugmentedFactor::eliminate_anew(std::size_t least_pivots) {
  const auto attempt = [&](double multiple) {
    Vector diagonal = gathered(weights_, q_.variables());
    for (double& entry : diagonal) entry = (1 + multiple * kLeastGrowth) / entry;
    cholesky_.begin(std::move(diagonal));
    return eliminate(least_pivots);
  };
  return ladder_.climb(attempt, [&] { return context_.must_stop(); });
}

/// The last quarter of the pivots takes a sixth of the work, and is not worth leaving out.
bool DenseAugmentedFactor::eliminate(std::size_t least_pivots) {
  while (!cholesky_.is_complete()) {
    const Vector scores = update_scores();
    const std::size_t pivots = cholesky_.pivots();
    if (highest_score_ < threshold_ && pivots >= least_pivots && 4 * pivots < 3 * order())
      return true;
    if (context_.must_stop() || !cholesky_.add_panel(scores)) return false;
  }
  highest_score_ = 0;
  return true;
}

/// Only rounding can take the Schur complement below the barrier term.
Vector DenseAugmentedFactor::update_scores() {
  Vector scores(squares_.size());
  const Span schur = cholesky_.schur_diagonal();
  for (const std::size_t k : cholesky_.rest()) {
    raise_to(schur[k], barriers_[k]);
    scores[k] =
        barriers_[k] > kLeastBarrier * squares_[k] ? schur[k] / barriers_[k] - 1 : kAlwaysPivot;
  }
  highest_score_ = comm_.max(max_norm(scores));
  return scores;
}

bool DenseAugmentedFactor::factor_schur_complement() {
  const std::size_t m = matrix_.rows();
  if (m == 0) return true;
  in_parts(squares_.size(), m, [&](std::size_t first, std::size_t end) {
    for (std::size_t k = first; k < end; ++k)
      matrix_.copy_column(q_.variables()[k], 1, Span(w_).subspan(k * m, m));
  });
  cholesky_.solve_lower(w_, m);
  return schur_->factor({matrix_, uncoupled_, weights_, w_}, Vector(m, delta_));
}

/// For a right-hand side (h, r):  t = U⁻ᵀh,  (WᵀW + Δ) dy = r + Wᵀt,  dx = U⁻¹(W dy − t).
void DenseAugmentedFactor::solve(Span v) const {
  const std::size_t m = matrix_.rows();
  const Span second = v.subspan(matrix_.cols());
  const auto w = dense_view(w_.data(), m, squares_.size());
  Vector t = gathered(v, q_.variables());
  cholesky_.solve_lower(t);
  Vector weighted = gathered(v, uncoupled_);
  scale_by(gathered(weights_, uncoupled_), weighted);
  Vector dy(m);
  Vector term(m);
  w->multiply(t, dy);
  matrix_.combine(uncoupled_, weighted, term);
  add_scaled(1, term, dy);
  add_scaled(1, second, dy);
  comm_.sum_each(dy);
  dy = schur_->solved(dy);

  Vector dx(t.size());
  w->multiply_transposed(dy, dx);
  add_scaled(-1, t, dx);
  cholesky_.solve_upper(dx);
  for (std::size_t k = 0; k < dx.size(); ++k) v[q_.variables()[k]] = dx[k];
  Vector prices(uncoupled_.size());
  matrix_.dots(uncoupled_, dy, prices);
  for (std::size_t k = 0; k < prices.size(); ++k)
    v[uncoupled_[k]] = weights_[uncoupled_[k]] * prices[k] - weighted[k];
  copy_to(ConstSpan(dy).first(second.size()), second);
}

}  // namespace skipm
