#include "problem/scales.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "linalg/matrix/exponent_histogram.hpp"
#include "linalg/matrix/hessian.hpp"
#include "parallel/memory.hpp"
#include "problem/origin.hpp"

namespace skipm {
namespace {

/// A scale is passed along at most this many equations in a row. Those beyond get a typical one.
constexpr int kMostLinks = 12;

/// Beside data that cannot be loose, this takes the place of kLargestRoundingError. It is the
/// rounding error of about 1e11.
constexpr double kLargestRoundingOfDemands = 1e-4;

/// Only a datum below this share of the largest, or below the tolerance times that, is examined.
constexpr double kSuspectShare = 1e-5;

/// The least scale of a negligible datum without neighbours, as a share of the typical one.
constexpr double kLeastShareAlone = 1e-5;

/// A right-hand side within this many tolerances of its row's value at the origin gives no scale.
constexpr double kCancelled = 10;

/// The scale of a violation is at least this share of its row's. At the default tolerance that asks
/// for 14 digits.
constexpr double kLeastViolationShare = 1e-8;

/// Keeps the product of two scales, and its reciprocal, finite.
double in_range(double scale) { return std::clamp(scale, 1e-150, 1e150); }

/// The equations A x = b of the primal, or Aᵀy = c of the dual.
class Equations {
 public:
  enum class Of { primal, dual };

  Equations(const Communicator& comm, const Matrix& matrix, Of side)
      : comm_(comm), matrix_(matrix), primal_(side == Of::primal) {}

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  [[nodiscard]] bool are_replicated() const { return primal_; }

  /// For each variable, or each equation, the largest |a| times the weights of both.
  [[nodiscard]] Vector per_variable(ConstSpan of_equations, ConstSpan of_variables) const {
    return primal_ ? largest(of_equations, of_variables, false)
                   : largest(of_variables, of_equations, true);
  }
  [[nodiscard]] Vector per_equation(ConstSpan of_equations, ConstSpan of_variables) const {
    return primal_ ? largest(of_equations, of_variables, true)
                   : largest(of_variables, of_equations, false);
  }

  /// For each equation, how many more of its terms at the sizes `of_variables` lie above its
  /// `threshold` than below.
  [[nodiscard]] Vector majority_above(ConstSpan thresholds, ConstSpan of_variables) const {
    Vector votes(thresholds.size());
    for (std::size_t j = 0; j < matrix_.cols(); ++j) {
      for_each_entry(matrix_, j, [&](std::size_t i, double a) {
        const auto [equation, variable] = primal_ ? std::pair(i, j) : std::pair(j, i);
        const double term = std::abs(a) * of_variables[variable];
        if (term > 0) votes[equation] += term >= thresholds[equation] ? 1 : -1;
      });
    }
    count_passes(comm_, matrix_);
    if (primal_) comm_.sum_each(votes);
    return votes;
  }

 private:
  [[nodiscard]] Vector largest(ConstSpan rows, ConstSpan cols, bool for_rows) const {
    Vector in_rows(rows.size());
    Vector in_cols = large_array(cols.size());
    matrix_.largest_entries(rows, cols, in_rows, in_cols);
    count_reads(comm_, matrix_,
                cols.size() - static_cast<std::size_t>(std::ranges::count(cols, 0.0)));
    if (!for_rows) return in_cols;
    comm_.max_each(in_rows);
    return in_rows;
  }

  const Communicator& comm_;
  const Matrix& matrix_;
  bool primal_;
};

/// A number for each equation and each variable of one side. 0 stands for none.
struct Sizes {
  Vector equations;
  Vector variables;
};

Vector missing(ConstSpan sizes) {
  Vector mask = large_array(sizes.size());
  for_each_index(sizes.size(), [&](std::size_t k) { mask[k] = sizes[k] == 0 ? 1 : 0; });
  return mask;
}

/// The weights with which equations of these sizes bear on their variables.
Vector reciprocals(ConstSpan sizes) {
  Vector weights = large_array(sizes.size());
  for_each_index(sizes.size(),
                 [&](std::size_t k) { weights[k] = sizes[k] > 0 ? 1 / in_range(sizes[k]) : 0; });
  return weights;
}

/// Passes sizes from equations to their variables and on to further equations, breadth first.
class Propagation {
 public:
  /// `limits` bound the sizes of the variables.
  Propagation(const Equations& equations, ConstSpan limits, std::size_t equation_count)
      : equations_(equations),
        limits_(limits),
        sizes_{large_array(equation_count), large_array(limits.size())} {}

  /// Gives the equations that have no size yet the ones in `seeds`, and passes those on. The survey
  /// of the matrix may have made the first pass for that already, with the result `surveyed`.
  void from_equations(Vector seeds, std::optional<Vector> surveyed = std::nullopt) {
    for (int link = 0; link < kMostLinks && adopt(seeds, sizes_.equations); ++link) {
      Vector reached = link == 0 && surveyed
                           ? std::move(*surveyed)
                           : equations_.per_variable(reciprocals(seeds), missing(sizes_.variables));
      for_each_index(reached.size(), [&](std::size_t k) {
        if (reached[k] == 0) return;
        reached[k] = limits_[k] > 0 ? std::min(1 / reached[k], limits_[k]) : 1 / reached[k];
      });
      seeds = terms_of(std::move(reached));
    }
  }

  void from_variables(Vector seeds) { from_equations(terms_of(std::move(seeds))); }

  [[nodiscard]] const Sizes& sizes() const { return sizes_; }
  [[nodiscard]] Sizes take() && { return std::move(sizes_); }

 private:
  /// Leaves only those `seeds` that were needed, and returns whether there are any.
  bool adopt(Span seeds, Span sizes) const {
    for_each_index(sizes.size(), [=](std::size_t k) {
      seeds[k] = sizes[k] == 0 && seeds[k] > 0 ? in_range(seeds[k]) : 0;
      sizes[k] += seeds[k];
    });
    return equations_.comm().any(std::ranges::any_of(seeds, [](double seed) { return seed > 0; }));
  }

  /// Adopts sizes of variables, and returns their largest term in each equation without a size.
  Vector terms_of(Vector variables) {
    const Vector open = missing(sizes_.equations);
    const bool needed = adopt(variables, sizes_.variables);
    if (!needed || !equations_.comm().any(max_norm(open) > 0)) return Vector(open.size());
    return equations_.per_equation(open, variables);
  }

  const Equations& equations_;
  ConstSpan limits_;
  Sizes sizes_;
};

/// Bounds of variables are often loose, so they start a chain only where no equation does.
Propagation propagate(const Equations& equations, const Sizes& data,
                      std::optional<Vector> surveyed = std::nullopt) {
  Propagation propagation(equations, data.variables, data.equations.size());
  propagation.from_equations(data.equations, std::move(surveyed));
  propagation.from_variables(data.variables);
  return propagation;
}

/// The median of the sizes that there are, or 0.
double typical(const Equations& equations, ConstSpan of_equations, ConstSpan of_variables) {
  const Communicator& comm = equations.comm();
  ExponentHistogram histogram;
  if (comm.is_root() || !equations.are_replicated()) histogram.add(of_equations);
  if (comm.is_root() || equations.are_replicated()) histogram.add(of_variables);
  histogram.unite(comm);
  return histogram.at_rank((histogram.count() - 1) / 2);
}

/// When a datum is negligible beside the size that the other data give its equation or variable.
struct Negligible {
  double largest;
  /// Besides rounding errors: what is below this share of that size, and below this number.
  double share = 0;
  /// Equations are first compared by their datum over their largest entry. That is right if they
  /// have unlike units, and the bare datum is if the variables have.
  bool per_entry = false;

  [[nodiscard]] bool operator()(double datum, double size) const {
    return datum <= std::max(kDataRounding * size, share * std::min(size, 1.0));
  }
};

/// 1 for each datum that is small both by itself and beside the largest `sound` one. Nothing if
/// there is none.
std::optional<Sizes> find_suspects(const Equations& equations, const Negligible& rule,
                                   const Sizes& sound, const Sizes& data) {
  const Communicator& comm = equations.comm();
  const auto is_small = [&](double datum) { return datum > 0 && datum <= rule.largest; };
  if (!comm.any(std::ranges::any_of(data.equations, is_small) ||
                std::ranges::any_of(data.variables, is_small))) {
    return std::nullopt;
  }
  Vector lengths(data.equations.size(), 1);
  if (rule.per_entry) lengths = equations.per_equation(lengths, Vector(data.variables.size(), 1));
  std::ranges::replace(lengths, 0.0, 1.0);
  double largest = max_norm(sound.variables);
  for (std::size_t k = 0; k < lengths.size(); ++k)
    largest = std::max(largest, sound.equations[k] / lengths[k]);
  const double most = std::max(rule.share, kSuspectShare) * comm.max(largest);

  Sizes suspects = data;
  for (std::size_t k = 0; k < lengths.size(); ++k) {
    const double datum = data.equations[k];
    suspects.equations[k] = is_small(datum) && datum <= most * lengths[k] ? 1 : 0;
  }
  for (double& datum : suspects.variables) datum = is_small(datum) && datum <= most ? 1 : 0;
  if (!comm.any(max_norm(suspects.equations) + max_norm(suspects.variables) > 0))
    return std::nullopt;
  return suspects;
}

/// Replaces each datum that is negligible beside the `trusted` ones by the size that they give it.
void replace_rounding_errors(const Equations& equations, const Negligible& is_negligible,
                             const Sizes& trusted, double tolerance, Sizes& data) {
  const double share = std::max(is_negligible.share, kDataRounding);
  const std::optional<Sizes> suspects = find_suspects(equations, is_negligible, trusted, data);
  if (!suspects) return;
  Sizes sound = trusted;
  for (const auto part : {&Sizes::equations, &Sizes::variables}) {
    for (std::size_t k = 0; k < (sound.*part).size(); ++k) {
      if (((*suspects).*part)[k] != 0) (sound.*part)[k] = 0;
    }
  }

  Sizes around = propagate(equations, sound).take();
  // A variable whose other entries all vanish has a huge size, and one term must not decide.
  Vector thresholds = data.equations;
  divide(thresholds, share);
  const Vector votes = equations.majority_above(thresholds, around.variables);
  // Without a majority, no variable counts as larger than a typical one.
  const double usual = typical(equations, {}, around.variables);
  Vector modest = around.variables;
  for (double& size : modest) size = std::min(size, usual);
  const Vector modest_terms = equations.per_equation(suspects->equations, modest);
  for (std::size_t k = 0; k < votes.size(); ++k) {
    if (votes[k] <= 0)
      around.equations[k] =
          std::min(around.equations[k], std::max(data.equations[k], modest_terms[k]));
  }
  // A datum without neighbours can be set only beside the whole, and only rounding is excused.
  const double whole = typical(equations, sound.equations, sound.variables);
  const auto replace = [&](Span values, ConstSpan suspect, ConstSpan sizes) {
    for (std::size_t k = 0; k < values.size(); ++k) {
      const double datum = values[k];
      if (suspect[k] == 0) continue;
      if (sizes[k] > 0) {
        if (is_negligible(datum, sizes[k])) values[k] = sizes[k];
      } else if (datum <= kDataRounding * whole) {
        values[k] = std::clamp(kDataRounding / tolerance, kLeastShareAlone, 1.0) * whole;
      }
    }
  };
  replace(data.equations, suspects->equations, around.equations);
  replace(data.variables, suspects->variables, around.variables);
}

/// What no datum reaches has a typical size, and without any data that is 1.
Sizes sizes_from(const Equations& equations, const Sizes& data, std::optional<Vector> surveyed) {
  Propagation propagation = propagate(equations, data, std::move(surveyed));
  const Sizes& found = propagation.sizes();
  const auto has_gaps = [](const Vector& sizes) {
    return std::ranges::find(sizes, 0.0) != sizes.end();
  };
  if (!equations.comm().any(has_gaps(found.equations) || has_gaps(found.variables)))
    return std::move(propagation).take();
  const auto or_one = [](double size) { return size > 0 ? size : 1; };
  const double variable = or_one(typical(equations, {}, found.variables));
  const double equation = or_one(typical(equations, found.equations, {}));
  propagation.from_variables(Vector(data.variables.size(), variable));
  propagation.from_equations(Vector(data.equations.size(), equation));
  return std::move(propagation).take();
}

/// The size of the bound that is nearer to 0, or of the other if that one is 0 itself.
double least_bound(double lower, double upper) {
  double least = kInfinity;
  for (const double bound : {lower, upper}) {
    if (bound != 0) least = std::min(least, std::abs(bound));
  }
  return std::isfinite(least) ? least : 0;
}

/// The data of the rows and variables whose bounds 0 violates. Those cannot be loose.
Sizes demands_among(Sizes data, const ProblemView& problem) {
  const auto keep_demands = [](ConstSpan lower, ConstSpan upper, Span values) {
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (lower[k] <= 0 && upper[k] >= 0) values[k] = 0;
    }
  };
  keep_demands(problem.row_lower, problem.row_upper, data.equations);
  keep_demands(problem.col_lower, problem.col_upper, data.variables);
  return data;
}

/// Moving a variable must not change a scale. So a right-hand side counts only as far as it differs
/// from the row's value at the origin, and a bound at most as the width.
Sizes primal_data(const Communicator& comm, const ProblemView& problem, ConstSpan origin,
                  double tolerance) {
  Sizes data{Vector(problem.rows()), large_array(problem.local_cols())};
  for_each_index(origin.size(), [&](std::size_t j) {
    const double lower = problem.col_lower[j];
    const double upper = problem.col_upper[j];
    const double size = origin[j] != 0 ? std::abs(origin[j]) : least_bound(lower, upper);
    data.variables[j] = upper - lower > tolerance * size ? std::min(size, upper - lower) : size;
  });
  const Vector at_origin = activity_of(comm, problem.matrix, origin);
  for (std::size_t i = 0; i < at_origin.size(); ++i) {
    const double bound = nearer_bound(problem.row_lower[i], problem.row_upper[i]);
    const double rest = magnitude(bound - at_origin[i]);
    const double size = std::abs(bound);
    if (rest > kCancelled * tolerance * std::min(size, kMostCancellation) + kSumRounding * size)
      data.equations[i] = std::min(size, rest);
  }
  return data;
}

/// No datum tells a free variable that is large from one that is far from 0, and a loose bound does
/// not either. Only in the first case may the violation of its rows be large too.
Vector violation_scales(const Equations& primal, const ProblemView& problem, Vector rows) {
  if (max_norm(rows) <= 1) return rows;
  Vector unanchored = large_array(problem.local_cols());
  for_each_index(unanchored.size(), [&](std::size_t j) {
    unanchored[j] = problem.col_lower[j] != 0 && problem.col_upper[j] != 0 ? 1 : 0;
  });
  const Vector entries = primal.per_equation(Vector(rows.size(), 1), unanchored);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (entries[i] > 0)
      rows[i] = std::min(rows[i], std::max({1.0, entries[i], kLeastViolationShare * rows[i]}));
  }
  return rows;
}

/// The sizes of the costs. Where a variable has a square and no cost, the square's slope at the
/// variable's scale stands in. An LP needs no `variables`.
Vector cost_sizes(const Communicator& comm, const ProblemView& problem, ConstSpan variables) {
  Vector sizes = large_array(problem.local_cols());
  for_each_index(sizes.size(), [&](std::size_t j) { sizes[j] = std::abs(problem.cost[j]); });
  if (problem.hessian == nullptr) return sizes;
  const Hessian hessian(comm, *problem.hessian);
  for (std::size_t j = 0; j < variables.size(); ++j) {
    if (sizes[j] == 0) sizes[j] = std::abs(hessian.diagonal()[j]) * variables[j];
  }
  return sizes;
}

/// The least and the median of what a variable with a cost adds to the objective at its scale.
std::pair<double, double> contributions(const Communicator& comm, ConstSpan costs,
                                        ConstSpan variables) {
  ExponentHistogram sizes;
  for (std::size_t j = 0; j < costs.size(); ++j) sizes.add(costs[j] * variables[j]);
  sizes.unite(comm);
  if (sizes.count() == 0) return {1, 1};
  return {sizes.at_rank(0), sizes.at_rank((sizes.count() - 1) / 2)};
}

}  // namespace

Scales find_scales(const Communicator& comm, const ProblemView& problem, double tolerance) {
  const Equations primal(comm, problem.matrix, Equations::Of::primal);
  const Equations dual(comm, problem.matrix, Equations::Of::dual);
  Vector origin = find_origin(problem);
  Sizes bounds = primal_data(comm, problem, origin, tolerance);
  for (const bool per_entry : {true, false}) {
    replace_rounding_errors(primal, {kLargestRoundingOfDemands, tolerance, per_entry},
                            demands_among(bounds, problem), tolerance, bounds);
  }
  replace_rounding_errors(primal, {kLargestRoundingError}, bounds, tolerance, bounds);
  const auto dual_data = [&](ConstSpan variables) {
    Sizes data{cost_sizes(comm, problem, variables), Vector(problem.rows())};
    replace_rounding_errors(dual, {kLargestRoundingError}, data, tolerance, data);
    return data;
  };

  // One pass serves both sides of an LP. The dual data of a QP must wait for the primal scales.
  const bool is_lp = problem.hessian == nullptr;
  Sizes prices = is_lp ? dual_data({}) : Sizes{Vector(origin.size()), {}};
  auto [in_rows, in_cols] =
      problem.analysis->survey(comm, reciprocals(bounds.equations), reciprocals(prices.equations));
  auto [rows, variables] = sizes_from(primal, bounds, std::move(in_cols));
  if (!is_lp) prices = dual_data(variables);
  auto [costs, multipliers] =
      sizes_from(dual, prices, is_lp ? std::optional(std::move(in_rows)) : std::nullopt);
  const auto [objective, typical_objective] =
      is_lp ? contributions(comm, problem.cost, variables)
            : contributions(comm, cost_sizes(comm, problem, variables), variables);

  Vector violations = violation_scales(primal, problem, rows);
  return {.origin = std::move(origin),
          .rows = std::move(rows),
          .variables = std::move(variables),
          .costs = std::move(costs),
          .multipliers = std::move(multipliers),
          .violations = std::move(violations),
          .objective = objective,
          .typical_objective = typical_objective,
          .has_objective = comm.any(max_norm(prices.equations) > 0)};
}

}  // namespace skipm
