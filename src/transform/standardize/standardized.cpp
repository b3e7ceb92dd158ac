#include "transform/standardize/standardized.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/matrix/storage.hpp"
#include "problem/objective.hpp"
#include "transform/standardize/scaling.hpp"

namespace skipm {
namespace {

bool needs_slack(const ProblemView& problem, std::size_t i) {
  const double lower = problem.row_lower[i];
  const double upper = problem.row_upper[i];
  return lower != upper && (std::isfinite(lower) || std::isfinite(upper));
}

/// This rank's share of the rows that get a slack.
std::vector<std::size_t> local_slack_rows(const Communicator& comm, const ProblemView& problem) {
  std::vector<std::size_t> rows;
  for (std::size_t i = 0; i < problem.rows(); ++i) {
    if (needs_slack(problem, i)) rows.push_back(i);
  }
  const Share share = even_share(comm, rows.size());
  const auto mine = std::span(rows).subspan(share.first, share.local);
  return {mine.begin(), mine.end()};
}

/// The bound that becomes row i's right-hand side. A slack measures the distance from it.
double anchor(const ProblemView& problem, std::size_t i) {
  return nearer_bound(problem.row_lower[i], problem.row_upper[i]);
}

/// The geometric mean of the nonzero sizes, as a power of two. Unlike a norm, it is not carried
/// away by a few huge entries. The exponents are integers, so the order of the sum is immaterial.
class TypicalSize {
 public:
  /// Taking out fixed columns leaves rounding errors where there should be zeros.
  static constexpr double kNoise = 1e-10;

  void add(ConstSpan values) {
    for (const double value : values) {
      if (std::isinf(value) || std::abs(value) < kNoise) continue;
      exponents_ += std::ilogb(value);
      ++count_;
    }
  }

  /// 1 if there were no nonzeros. Collective.
  [[nodiscard]] double over_ranks(const Communicator& comm) const {
    const double mean = comm.sum(exponents_) / std::max(1.0, comm.sum(count_));
    return std::ldexp(1.0, static_cast<int>(std::lround(mean)));
  }

 private:
  double exponents_ = 0;
  double count_ = 0;
};

}  // namespace

Standardized::Standardized(const Communicator& comm, const ProblemView& problem, double tolerance)
    : comm_(comm),
      problem_(problem),
      matrix_(comm, problem.matrix, equilibrate(comm, problem), local_slack_rows(comm, problem)),
      folding_(Folding::find(comm, matrix_)),
      form_(build_form(tolerance)) {}

StandardForm Standardized::build_form(double tolerance) {
  const ProblemView& p = problem_;
  const Scaling& scaling = matrix_.scaling();
  const std::size_t cols = matrix_.cols();

  Vector b = fixed_activity(comm_, p);
  Vector c(cols);
  Vector lower(cols, -kInfinity);
  Vector upper(cols, kInfinity);
  const FixedCosts fixed = costs_beside_fixed(comm_, p, p.col_lower, p.col_upper);
  for (std::size_t j = 0; j < p.local_cols(); ++j) {
    if (p.is_fixed(j)) continue;
    c[j] = fixed.cost[j] * scaling.cols[j];
    lower[j] = p.col_lower[j] / scaling.cols[j];
    upper[j] = p.col_upper[j] / scaling.cols[j];
  }
  for (std::size_t i = 0; i < p.rows(); ++i) b[i] = (anchor(p, i) - b[i]) * scaling.rows[i];
  for (std::size_t j = p.local_cols(); j < cols; ++j) {
    const std::size_t i = matrix_.slack_rows()[j - p.local_cols()];
    lower[j] = (p.row_lower[i] - anchor(p, i)) * scaling.rows[i];
    upper[j] = (p.row_upper[i] - anchor(p, i)) * scaling.rows[i];
  }

  TypicalSize primal_size;
  TypicalSize dual_size;
  if (comm_.is_root()) primal_size.add(b);
  if (max_norm(b) < TypicalSize::kNoise) {
    primal_size.add(lower);
    primal_size.add(upper);
  }
  dual_size.add(c);
  primal_scale_ = primal_size.over_ranks(comm_);
  if (p.hessian != nullptr) {
    hessian_.emplace(comm_, *p.hessian).scale(primal_scale_, scaling.cols);
    dual_size.add(hessian_->diagonal());
  }
  dual_scale_ = p.sense() * dual_size.over_ranks(comm_);
  if (hessian_) hessian_->scale(1 / dual_scale_, Vector(p.local_cols(), 1));
  for (Vector* primal : {&b, &lower, &upper}) divide(*primal, primal_scale_);
  divide(c, dual_scale_);

  Units units{.primal_weights = Vector(p.rows()),
              .dual_weights = Vector(cols),
              .objective_scale = primal_scale_ * dual_scale_,
              .shift = fixed.constant,
              .offset = p.offset};
  const double primal_unit = primal_scale_ / (1 + p.largest_row_bound());
  const double dual_unit = std::abs(dual_scale_) / (1 + comm_.max(max_norm(p.cost)));
  for (std::size_t i = 0; i < p.rows(); ++i) {
    if (scaling.rows[i] != 0) units.primal_weights[i] = primal_unit / scaling.rows[i];
  }
  for (std::size_t j = 0; j < cols; ++j) {
    if (j >= p.local_cols()) {
      units.dual_weights[j] = dual_unit * scaling.rows[matrix_.slack_rows()[j - p.local_cols()]];
    } else if (scaling.cols[j] != 0) {
      units.dual_weights[j] = dual_unit / scaling.cols[j];
    }
  }

  units.negligible_primal =
      tolerance / std::max(1.0, (1 + p.largest_row_bound()) * max_norm(units.primal_weights));

  units.negligible_dual = tolerance / std::max(1.0, comm_.max(max_norm(units.dual_weights)));

  Bounds bounds(lower, upper);
  const std::size_t bound_count = comm_.sum(bounds.count());
  return {.matrix = folding_ ? static_cast<const SliceProducts&>(*folding_) : matrix_,
          .b = std::move(b),
          .c = std::move(c),
          .bounds = std::move(bounds),
          .global_bound_count = bound_count,
          .units = std::move(units),
          .hessian = hessian_ ? &*hessian_ : nullptr};
}

double Standardized::variable_unit(std::size_t j) const {
  const Scaling& scaling = matrix_.scaling();
  const std::size_t cols = problem_.local_cols();
  return j < cols ? primal_scale_ * scaling.cols[j]
                  : primal_scale_ / scaling.rows[matrix_.slack_rows()[j - cols]];
}

Solution Standardized::restore(const Iterate& point) const {
  const ProblemView& p = problem_;
  const Scaling& scaling = matrix_.scaling();
  Solution solution{
      .x = Vector(p.local_cols()), .y = Vector(p.rows()), .z = Vector(matrix_.cols())};
  for (std::size_t i = 0; i < p.rows(); ++i) {
    solution.y[i] = with_allowed_sign(dual_scale_ * scaling.rows[i] * point.y[i], p.row_lower[i],
                                      p.row_upper[i], p.sense());
  }
  form_.bounds.for_each(
      [&](std::size_t k, std::size_t j, double sign) { solution.z[j] += sign * point.z[k]; });
  solution.z.resize(p.local_cols());
  for (std::size_t j = 0; j < p.local_cols(); ++j) {
    solution.x[j] =
        std::clamp(primal_scale_ * scaling.cols[j] * point.x[j], p.col_lower[j], p.col_upper[j]);
  }
  const Vector gradient = gradient_at(comm_, p, solution.x);
  for (std::size_t j = 0; j < p.local_cols(); ++j) {
    if (scaling.cols[j] != 0) {
      solution.z[j] *= dual_scale_ / scaling.cols[j];
      continue;
    }
    solution.z[j] = gradient[j];
    for_each_entry(p.matrix, j,
                   [&](std::size_t i, double a) { solution.z[j] -= a * solution.y[i]; });
  }
  return solution;
}

Iterate Standardized::standardize(const Solution& guess) const {
  Iterate point = zero_iterate(form_);
  for (std::size_t i = 0; i < point.y.size(); ++i) {
    point.y[i] = in_units(guess.y[i], multiplier_unit(i));
  }
  for (std::size_t j = 0; j < guess.x.size(); ++j) {
    point.x[j] = in_units(guess.x[j], variable_unit(j));
  }
  Vector activity(point.y.size());
  matrix_.multiply(point.x, activity);
  comm_.sum_each(activity);
  const IndexSpan slack_rows = matrix_.slack_rows();
  for (std::size_t k = 0; k < slack_rows.size(); ++k) {
    point.x[guess.x.size() + k] = activity[slack_rows[k]] - form_.b[slack_rows[k]];
  }
  return point;
}

Vector Standardized::restore_farkas_ray(Vector y) const {
  for (std::size_t i = 0; i < y.size(); ++i) {
    y[i] = with_allowed_sign(matrix_.scaling().rows[i] * y[i], problem_.row_lower[i],
                             problem_.row_upper[i], 1);
  }
  return y;
}

Vector Standardized::restore_improving_ray(Vector x) const {
  x.resize(problem_.local_cols());
  for (std::size_t j = 0; j < x.size(); ++j) {
    x[j] =
        unblocked(matrix_.scaling().cols[j] * x[j], problem_.col_lower[j], problem_.col_upper[j]);
  }
  return x;
}

}  // namespace skipm
