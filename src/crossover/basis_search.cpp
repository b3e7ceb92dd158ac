#include "crossover/basis_search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "crossover/active_set.hpp"
#include "linalg/ranking.hpp"
#include "problem/certificates.hpp"
#include "problem/quality.hpp"

namespace skipm {
namespace {

constexpr std::size_t kMostPricings = 60;

/// A missing bound gives way to the other.
double nonbasic_value(BasisStatus& status, double lower, double upper) {
  if (status == BasisStatus::at_upper ? std::isinf(upper) : std::isfinite(lower)) {
    status = std::isfinite(lower) ? BasisStatus::at_lower : BasisStatus::at_zero;
  } else {
    status = std::isfinite(upper) ? BasisStatus::at_upper : BasisStatus::at_zero;
  }
  return status == BasisStatus::at_lower ? lower : status == BasisStatus::at_upper ? upper : 0;
}

}  // namespace

Vector set_nonbasic(const ProblemView& p, Vertex& vertex) {
  for (std::size_t j = 0; j < p.local_cols(); ++j) {
    BasisStatus& status = vertex.basis.cols[j];
    if (status != BasisStatus::basic)
      vertex.solution.x[j] = nonbasic_value(status, p.col_lower[j], p.col_upper[j]);
  }
  Vector values(p.rows());
  for (std::size_t i = 0; i < values.size(); ++i) {
    BasisStatus& status = vertex.basis.rows[i];
    if (status != BasisStatus::basic)
      values[i] = nonbasic_value(status, p.row_lower[i], p.row_upper[i]);
  }
  return values;
}

Products complete(const Criteria& criteria, Vertex& vertex) {
  const ProblemView& p = criteria.problem;
  auto& [basis, solution] = vertex;
  for (std::size_t i = 0; i < p.rows(); ++i) {
    solution.y[i] =
        allowed_by(basis.rows[i], p.row_lower[i] == p.row_upper[i], p.sense(), solution.y[i]);
  }
  Products products(criteria.comm, p.matrix, solution.x, solution.y);
  for (std::size_t j = 0; j < p.local_cols(); ++j) {
    solution.z[j] =
        allowed_by(basis.cols[j], p.is_fixed(j), p.sense(), p.cost[j] - products.price[j]);
    if (p.is_fixed(j) && basis.cols[j] != BasisStatus::basic) {
      basis.cols[j] =
          p.sense() * solution.z[j] >= 0 ? BasisStatus::at_lower : BasisStatus::at_upper;
    }
  }
  return products;
}

BasisSearch::BasisSearch(const Criteria& criteria, const PivotRules& rules, Vertex vertex,
                         std::unique_ptr<Candidates>& kept)
    : criteria_(criteria),
      comm_(criteria.comm),
      problem_(criteria.problem),
      rules_(rules),
      first_col_(comm_.sum_before(problem_.local_cols())),
      vertex_(std::move(vertex)),
      kept_(kept),
      cols_(kept ? kept->cols() : Indices()) {}

void BasisSearch::choose_candidates(ConstSpan forces, std::size_t count) {
  const auto is_basic = [&](std::size_t j) { return vertex_.basis.cols[j] == BasisStatus::basic; };
  add_candidates(indices_where(forces.size(), is_basic));
  if (count == 0) return;
  LowestScores nearest(count, first_col_);
  for (std::size_t j = 0; j < forces.size(); ++j) {
    if (!is_basic(j) && !problem_.is_fixed(j))
      nearest.offer(j, score(j, problem_.sense() * forces[j]));
  }
  add_candidates(nearest.over_ranks(comm_));
}

Simplex::Outcome BasisSearch::push(ConstSpan row_values) {
  // Each variable between its bounds may take a pivot of its own.
  rules_.most_pivots += comm_.sum(
      static_cast<std::size_t>(std::ranges::count(vertex_.basis.cols, BasisStatus::basic)));
  return pivot(row_values,
               [](Simplex& simplex, const Indices& /*basis*/) { return simplex.cross_over(); });
}

/// A basic variable that violates a bound mostly takes a pivot or more.
Simplex::Outcome BasisSearch::reoptimize() {
  Vector row_values = set_nonbasic(problem_, vertex_);
  if (rules_.values == Simplex::Values::carried) {
    const Vector activity = activity_of(comm_, problem_.matrix, vertex_.solution.x);
    for (std::size_t i = 0; i < activity.size(); ++i) {
      if (vertex_.basis.rows[i] == BasisStatus::basic) row_values[i] = activity[i];
    }
  }
  return pivot(row_values, [&](Simplex& simplex, const Indices& basis) {
    return simplex.reoptimize(basis, rules_.most_pivots);
  });
}

VertexSearch BasisSearch::finish(Simplex::Outcome outcome) && {
  for (std::size_t round = 0; outcome != Simplex::Outcome::failed && round < kMostPricings;
       ++round) {
    Solution& point = vertex_.solution;
    if (outcome == Simplex::Outcome::optimal) {
      const Products products = complete(criteria_, vertex_);
      if (!take_in(violated(products.price, products.price_terms, false))) {
        const Quality quality = measure(criteria_, point, products).quality;
        if (worst_error(quality) > criteria_.tolerance) break;
        return {std::move(vertex_), quality, pivots_};
      }
    } else {
      Vector y = kept_->farkas_ray();
      for (std::size_t i = 0; i < y.size(); ++i)
        y[i] = with_allowed_sign(y[i], problem_.row_lower[i], problem_.row_upper[i], 1);
      const Products products(comm_, problem_.matrix, Vector(point.x.size()), y);
      if (!take_in(violated(products.price, products.price_terms, true))) {
        for (std::size_t j = 0; j < point.x.size(); ++j)
          point.x[j] = std::max(problem_.col_lower[j], std::min(point.x[j], problem_.col_upper[j]));
        const Quality quality = measure_quality(criteria_, point);
        if (!try_ray(criteria_, {Ray::Kind::farkas, std::move(y)}, point).proves()) break;
        return {.quality = quality, .pivots = pivots_, .proof = std::move(point)};
      }
    }
    if (comm_.any(rules_.must_stop_here())) break;
    outcome = reoptimize();
  }
  return {.pivots = pivots_};
}

/// What a move by its scale would cost a column that is not basic, when minimising. It has no unit.
double BasisSearch::score(std::size_t j, double reduced_cost) const {
  const BasisStatus status = vertex_.basis.cols[j];
  const double cost = reduced_cost * criteria_.scales.variables[j];
  if (status == BasisStatus::at_zero) return -std::abs(cost);
  return status == BasisStatus::at_lower ? cost : -cost;
}

Simplex::Outcome BasisSearch::pivot(ConstSpan row_values,
                                    FunctionRef<Simplex::Outcome(Simplex&, const Indices&)> run) {
  if (!kept_ || comm_.any(kept_->cols().size() != cols_.size())) {
    kept_.reset();
    kept_ = std::make_unique<Candidates>(comm_, problem_, rules_.cluster, cols_);
  }
  kept_->load(criteria_, vertex_, row_values);
  Simplex::Outcome outcome = Simplex::Outcome::failed;
  kept_->work_on_root([&](Simplex& simplex, const Indices& basis) {
    const double weight =
        std::max(1.0, static_cast<double>(kept_->lp().cols()) / rules_.usual_candidates);
    simplex.set_rules(
        [&](bool is_pivot) {
          pivots_ += is_pivot ? 1 : 0;
          spent_ += is_pivot ? weight : 0;
          return spent_ <= static_cast<double>(rules_.most_pivots) && !rules_.must_stop_here();
        },
        rules_.values);
    outcome = run(simplex, basis);
    spent_ += rules_.pivots_per_pricing;
  });
  pivots_ = comm_.agree(pivots_);
  outcome = comm_.agree(outcome);
  if (outcome != Simplex::Outcome::failed) kept_->scatter(problem_, vertex_);
  return outcome;
}

/// The nearest columns come along with the most violated.
std::optional<Indices> BasisSearch::violated(ConstSpan prices, ConstSpan terms, bool is_ray) const {
  const auto for_each_other = [&](auto visit) {
    auto candidate = cols_.begin();
    for (std::size_t j = 0; j < problem_.local_cols(); ++j) {
      if (candidate != cols_.end() && *candidate == j) {
        ++candidate;
      } else if (!problem_.is_fixed(j)) {
        visit(j, score(j, is_ray ? -prices[j] : problem_.sense() * (problem_.cost[j] - prices[j])));
      }
    }
  };
  bool is_violated = false;
  for_each_other([&](std::size_t j, double cost) {
    is_violated =
        is_violated || (cost < 0 && -cost / criteria_.scales.variables[j] >
                                        (is_ray ? 0 : dual_tolerance_of(criteria_, j)) +
                                            (terms.empty() ? 0 : kSumRounding * terms[j]));
  });
  if (!comm_.any(is_violated)) return std::nullopt;
  LowestScores best(std::max(problem_.rows(), kLeastNear), first_col_);
  for_each_other([&](std::size_t j, double cost) { best.offer(j, cost); });
  return best.over_ranks(comm_);
}

bool BasisSearch::take_in(const std::optional<Indices>& cols) {
  if (cols) add_candidates(*cols);
  return cols.has_value();
}

}  // namespace skipm
