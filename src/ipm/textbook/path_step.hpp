#pragma once

#include "ipm/standard_form.hpp"
#include "parallel/communicator.hpp"
#include "parallel/function_ref.hpp"

// How far one step length α, for the primal and the dual alike, can go in a neighbourhood of the
// central path. Along a direction each product sₖzₖ is a quadratic in α, and so is their mean μ.

namespace skipm {

/// c0 + c1 α + c2 α²
struct Quadratic {
  double c0 = 0;
  double c1 = 0;
  double c2 = 0;

  double operator()(double alpha) const { return c0 + alpha * (c1 + alpha * c2); }

  /// this − factor · other
  [[nodiscard]] Quadratic less(double factor, const Quadratic& other) const {
    return {c0 - factor * other.c0, c1 - factor * other.c1, c2 - factor * other.c2};
  }

  /// The largest α, perhaps infinite, up to which the quadratic does not turn negative. A negative
  /// c0 is taken for the rounding error of a point on the boundary.
  [[nodiscard]] double first_root() const;

  /// The α in [0, limit] at which the quadratic is least.
  [[nodiscard]] double minimizer(double limit) const;
};

/// The largest α ≤ limit up to which `holds` is true, for a condition of low degree that is true
/// at 0. The search is finest near the ends.
double longest_step_while(FunctionRef<bool(double)> holds, double limit);

/// The products s ∘ z along the line point + α · direction. All functions are collective, and so is
/// the constructor.
class Line {
 public:
  Line(const Communicator& comm, const StandardForm& form, const Iterate& point,
       const Iterate& direction);

  [[nodiscard]] const Quadratic& mu() const { return mu_; }

  /// The longest step that keeps every product at or above `fraction` · μ.
  [[nodiscard]] double longest_above(double fraction) const;

  /// The longest step below 1 that keeps ‖s ∘ z − μ‖₂ ≤ θ μ.
  [[nodiscard]] double longest_within(double theta) const;

 private:
  [[nodiscard]] Quadratic product(std::size_t k) const;

  const Communicator& comm_;
  const Iterate& point_;
  const Iterate& direction_;
  Quadratic mu_;
};

/// ‖s ∘ z − μ‖₂ / μ, for the mean product μ. Collective.
double distance_from_path(const Communicator& comm, const Iterate& point, double mu);

}  // namespace skipm
