#pragma once

#include <optional>

#include "ipm/standard_form.hpp"
#include "linalg/matrix/constraint_matrix.hpp"
#include "linalg/matrix/merged_matrix.hpp"
#include "newton/newton_matrices.hpp"
#include "parallel/communicator.hpp"
#include "problem/certificates.hpp"
#include "problem/objective.hpp"
#include "problem/problem_view.hpp"
#include "skipm/result.hpp"
#include "transform/standardize/scaling.hpp"

namespace skipm {

/// value / unit, or 0 for a row or column that is scaled out of the problem.
inline double in_units(double value, double unit) { return unit != 0 ? value / unit : 0; }

/// A problem in standard form, and the way back. With a hat on the standard form's symbols,
///
///     x = primal_scale · C x̂,    y = dual_scale · R ŷ,    z = dual_scale · C⁻¹ Gᵀẑ.
///
/// dual_scale is negative when maximising. Each inequality gets a slack that carries its bounds.
/// A fixed column and a row without bounds stay in place, scaled by zero.
class Standardized {
 public:
  /// The problem's data must outlive this. `may_merge` lets it search for parallel columns.
  /// Collective.
  Standardized(const Communicator& comm, const ProblemView& problem, double tolerance,
               Outliers outliers = Outliers::set_aside, bool may_merge = true);

  [[nodiscard]] const ConstraintMatrix& matrix() const { return matrix_; }
  [[nodiscard]] NewtonMatrices matrices() const { return {matrix_, form_.hessian, merged_.get()}; }
  [[nodiscard]] const StandardForm& form() const { return form_; }
  [[nodiscard]] bool sets_outliers_aside() const { return scaling_.has_set_aside; }

  /// sᵀz in the units of the user's objective, for an iterate with this μ.
  [[nodiscard]] double gap_at(double mu) const {
    return mu * static_cast<double>(form_.global_bound_count) *
           std::abs(form_.units.objective_scale);
  }

  /// Counts this much of the problem's constant as the cost of variables that were taken out. The
  /// gap is then relative to an objective that includes it.
  void count_as_cost(double constant) {
    form_.units.shift += constant;
    form_.units.offset -= constant;
  }

  /// What x̂ⱼ = 1 and ŷᵢ = 1 are in the user's terms. Variable j may be a slack.
  [[nodiscard]] double variable_unit(std::size_t j) const;
  [[nodiscard]] double multiplier_unit(std::size_t i) const {
    return dual_scale_ * matrix_.scaling().rows[i];
  }

  /// The user's point for an iterate. It is moved onto the column bounds and onto the signs that
  /// the multipliers must have, so any error shows in the residuals. Collective.
  [[nodiscard]] Solution postsolve(const Iterate& point) const;

  /// x̂ and ŷ for the user's x and y. Collective.
  [[nodiscard]] Iterate forward(const Solution& guess) const;

  /// The user's ray for a ŷ or an x̂, less the entries of a sign that a ray may not have.
  [[nodiscard]] Ray postsolve_ray(Ray ray) const;

 private:
  StandardForm build_form(double tolerance);

  const Communicator& comm_;
  ProblemView problem_;
  Vector rhs_;
  FixedCosts fixed_;
  ProblemScaling scaling_;  ///< Its factors have gone to `matrix_`.
  ConstraintMatrix matrix_;
  std::unique_ptr<MergedMatrix> merged_;
  std::optional<Hessian> hessian_;
  double primal_scale_;
  double dual_scale_;
  StandardForm form_;
};

}  // namespace skipm
