#include "transform/repair/perturbed.hpp"

#include <algorithm>
#include <cmath>

#include "problem/objective.hpp"
#include "problem/products.hpp"

namespace skipm {
namespace {

class Perturbed final : public Transform {
 public:
  explicit Perturbed(const ProblemView& given) : data(vectors_of(given)), given_(given) {}

  [[nodiscard]] ProblemView problem() const override { return given_.with_vectors(data); }

  [[nodiscard]] Solution restore(Solution point) const override {
    for (std::size_t j = 0; j < point.x.size(); ++j) {
      if (given_.col_lower[j] > given_.col_upper[j]) continue;
      point.x[j] = std::clamp(point.x[j], given_.col_lower[j], given_.col_upper[j]);
    }
    return point;
  }

  Problem data;

 private:
  ProblemView given_;
};

bool is_residue(double bound, double scale) {
  return bound != 0 && std::abs(bound) <= kDataRounding * scale;
}

bool any_unclean(ConstSpan lower, ConstSpan upper, ConstSpan scales, bool residues) {
  for (std::size_t k = 0; k < lower.size(); ++k) {
    if (lower[k] > upper[k]) return true;
    if (residues && (is_residue(lower[k], scales[k]) || is_residue(upper[k], scales[k])))
      return true;
  }
  return false;
}

void clean(Span lower, Span upper, ConstSpan scales, bool residues) {
  for (std::size_t k = 0; k < lower.size(); ++k) {
    if (residues && is_residue(lower[k], scales[k])) lower[k] = 0;
    if (residues && is_residue(upper[k], scales[k])) upper[k] = 0;
    if (lower[k] > upper[k]) lower[k] = upper[k] = lower[k] / 2 + upper[k] / 2;
  }
}

std::unique_ptr<Perturbed> cleaned(const Criteria& criteria, bool residues) {
  auto result = std::make_unique<Perturbed>(criteria.problem);
  clean(result->data.row_lower, result->data.row_upper, criteria.scales.rows, residues);
  clean(result->data.col_lower, result->data.col_upper, criteria.scales.variables, residues);
  return result;
}

}  // namespace

std::unique_ptr<Transform> clean_bounds(const Criteria& criteria, bool residues) {
  const auto& [comm, problem, tolerance, scales] = criteria;
  if (!comm.any(any_unclean(problem.row_lower, problem.row_upper, scales.rows, residues) ||
                any_unclean(problem.col_lower, problem.col_upper, scales.variables, residues))) {
    return nullptr;
  }
  return cleaned(criteria, residues);
}

std::unique_ptr<Transform> widen_rows(const Criteria& criteria, double share) {
  const ProblemView& problem = criteria.problem;
  auto widened = cleaned(criteria, false);
  for (std::size_t i = 0; i < problem.rows(); ++i) {
    const double scale = criteria.scales.rows[i];
    // At its bound b, a row has terms of at least 2 |b|.
    const auto leeway = [&](double bound) {
      return share * criteria.tolerance *
             (scale + std::min(2 * std::abs(bound), kMostCancellation * scale));
    };
    widened->data.row_lower[i] -= leeway(problem.row_lower[i]);
    widened->data.row_upper[i] += leeway(problem.row_upper[i]);
  }
  return widened;
}

std::unique_ptr<Transform> absorb_residuals(const Criteria& criteria, const Solution& point,
                                            const Quality& quality) {
  const ProblemView& problem = criteria.problem;
  auto moved = cleaned(criteria, false);
  const Products products(criteria.comm, problem.matrix, point.x, point.y);
  if (quality.dual_residual > quality.primal_residual) {
    const Vector gradient = gradient_at(criteria.comm, problem, point.x);
    for (std::size_t j = 0; j < gradient.size(); ++j) {
      moved->data.cost[j] -= gradient[j] - products.price[j] - point.z[j];
    }
    return moved;
  }
  for (std::size_t i = 0; i < problem.rows(); ++i) {
    double& lower = moved->data.row_lower[i];
    double& upper = moved->data.row_upper[i];
    const double activity = products.activity[i];
    const bool equation = lower == upper;
    lower = equation ? activity : std::min(lower, activity);
    upper = equation ? activity : std::max(upper, activity);
  }
  return moved;
}

}  // namespace skipm
