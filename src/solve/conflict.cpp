#include "solve/conflict.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "linalg/matrix/copies.hpp"
#include "parallel/collective_error.hpp"
#include "problem/certificates.hpp"
#include "problem/products.hpp"
#include "solve/finish.hpp"

namespace skipm {
namespace {

/// A term of a ray below such a share of the largest, or of those that it is the sum of, may be a
/// rounded 0. The highest share is taken that leaves a proof.
constexpr std::array kNoiseShares{1e-9, 1e-11, 1e-13, 1e-15, 0.0};

constexpr double kVertexTolerance = 1e-8;
/// An optimal basis may have multipliers of the wrong sign, within the tolerance. They spoil its
/// ray, so the next attempt measures them against smaller scales.
constexpr int kVertexAttempts = 3;
constexpr double kDualSharpening = 1e4;

/// The first row, or else variable, whose own bounds no number satisfies. Collective.
Conflict crossed_bounds(const Criteria& criteria) {
  const auto& [comm, p, tolerance, scales] = criteria;
  const auto first_crossed = [&](ConstSpan lower, ConstSpan upper, ConstSpan units) {
    for (std::size_t k = 0; k < lower.size(); ++k) {
      if (lower[k] == kInfinity || upper[k] == -kInfinity ||
          lower[k] - upper[k] > criteria.tolerance * units[k])
        return std::vector<Conflict::Member>{{k, false}, {k, true}};
    }
    return std::vector<Conflict::Member>();
  };
  Conflict conflict{.rows = first_crossed(p.row_lower, p.row_upper, scales.violations),
                    .is_irreducible = true};
  if (!conflict.rows.empty()) return conflict;
  conflict.cols = first_crossed(p.col_lower, p.col_upper, scales.variables);
  if (comm.sum_before(conflict.cols.size()) > 0) conflict.cols.clear();
  return conflict;
}

/// The bounds of a problem, of which only a conflict's are finite.
Problem bounds_of(const ProblemView& p, const Conflict& conflict) {
  Problem part{.cost = Vector(p.local_cols()),
               .col_lower = Vector(p.local_cols(), -kInfinity),
               .col_upper = Vector(p.local_cols(), kInfinity),
               .row_lower = Vector(p.rows(), -kInfinity),
               .row_upper = Vector(p.rows(), kInfinity)};
  for (const auto& [i, is_upper] : conflict.rows)
    (is_upper ? part.row_upper : part.row_lower)[i] = (is_upper ? p.row_upper : p.row_lower)[i];
  for (const auto& [j, is_upper] : conflict.cols)
    (is_upper ? part.col_upper : part.col_lower)[j] = (is_upper ? p.col_upper : p.col_lower)[j];
  return part;
}

/// The constraints that a ray uses, if it is a proof for them. `may_hold` tells the columns whose
/// bounds can be among them. Collective.
std::optional<Conflict> support_of(const Criteria& criteria, const Vector& ray, ConstSpan row_sizes,
                                   FunctionRef<bool(std::size_t j)> may_hold) {
  const ProblemView& p = criteria.problem;
  Vector terms = ray;
  scale_by(row_sizes, terms);
  const double largest = max_norm(terms);
  for (const double noise : kNoiseShares) {
    Conflict conflict;
    Vector y(ray.size());
    for (std::size_t i = 0; i < y.size(); ++i) {
      if (std::abs(terms[i]) <= noise * largest) continue;
      y[i] = ray[i];
      conflict.rows.push_back({i, y[i] < 0});
    }
    const Products products(criteria.comm, p.matrix, Vector(p.local_cols()), y);
    for (std::size_t j = 0; j < p.local_cols(); ++j) {
      const double z = with_allowed_sign(-products.price[j], p.col_lower[j], p.col_upper[j], 1);
      if (std::abs(z) > noise * products.price_terms[j] && may_hold(j))
        conflict.cols.push_back({j, z < 0});
    }
    const Problem bounds = bounds_of(p, conflict);
    Criteria part = criteria;
    part.problem.col_lower = bounds.col_lower;
    part.problem.col_upper = bounds.col_upper;
    if (measure(part, {Ray::Kind::farkas, std::move(y)}).quality.proves()) return conflict;
  }
  return std::nullopt;
}

/// The LP of the header. It has all columns, and the last rank has t after its own.
Problem least_violation(const Criteria& criteria, const Conflict& conflict, ConstSpan row_sizes) {
  const auto& [comm, p, tolerance, scales] = criteria;
  Problem lp = bounds_of(p, conflict);
  Indices rows;
  std::vector<std::pair<std::size_t, double>> relaxation;
  for (const auto& [i, is_upper] : conflict.rows) {
    relaxation.emplace_back(rows.size(), is_upper ? -row_sizes[i] : row_sizes[i]);
    rows.push_back(i);
  }
  lp.row_lower = gathered(lp.row_lower, rows);
  lp.row_upper = gathered(lp.row_upper, rows);
  lp.matrix = submatrix(comm, p.matrix, rows,
                        indices_where(p.local_cols(), [](std::size_t /*j*/) { return true; }));
  if (comm.rank() + 1 < comm.size()) return lp;
  append_column(relaxation, lp.matrix);
  lp.cost.push_back(1);
  lp.col_lower.push_back(-kInfinity);
  lp.col_upper.push_back(kInfinity);
  return lp;
}

}  // namespace

Conflict conflict_from(Context& context, const Criteria& criteria, const Options& options,
                       const Vector& y) {
  if (has_crossed_bounds(criteria)) return crossed_bounds(criteria);
  const Communicator& comm = criteria.comm;
  const Vector row_sizes = largest_in_rows(comm, criteria.problem.matrix);
  std::optional<Conflict> first =
      support_of(criteria, y, row_sizes, [](std::size_t /*j*/) { return true; });
  require(first.has_value(), "the result holds no proof that this problem is infeasible");
  context.note(fmt::format("the ray uses {} rows and {} bounds", first->rows.size(),
                           comm.sum(first->cols.size())));

  const Problem lp = least_violation(criteria, *first, row_sizes);
  Criteria of_lp(comm, lp, kVertexTolerance);
  for (int attempt = 0; attempt < kVertexAttempts; ++attempt) {
    const Result least = find_vertex(context, of_lp, options);
    divide(of_lp.scales.costs, kDualSharpening);
    divide(of_lp.scales.multipliers, kDualSharpening);
    if (context.must_stop()) break;
    if (!least.basis) continue;
    Vector ray(y.size());
    for (std::size_t k = 0; k < first->rows.size(); ++k)
      ray[first->rows[k].index] = least.solution.y[k];
    std::optional<Conflict> last = support_of(criteria, ray, row_sizes, [&](std::size_t j) {
      const BasisStatus status = least.basis->cols[j];
      return status == BasisStatus::at_lower || status == BasisStatus::at_upper;
    });
    if (!last) continue;
    last->is_irreducible = true;
    return std::move(*last);
  }
  return std::move(*first);
}

}  // namespace skipm
