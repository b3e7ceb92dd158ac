#pragma once

#include <cstddef>

#include "ipm/memory.hpp"

namespace skipm {

// Adapts the proximal term ρ inside D to the measured errors of the Newton directions.

/// The errors of one direction, each as a multiple of what would spoil the step.
struct DirectionErrors {
  double primal = 0;  ///< The error in A dx = r, caused by rounding in the factor.
  double dual = 0;    ///< The error ρ dx in the dual equation, per unit of ρ.
};

/// Chooses the primal regularisation ρ from the accuracy of the directions.
///
/// Near an optimum the weights D² of the basic variables grow like 1/μ. The normal matrix then
/// loses its small eigenvalues to rounding, and the error of A dx grows with the largest weight. ρ
/// limits every weight to 1/ρ, but moves an error into the dual equation. So it is 0 until a
/// direction is spoilt, then rises until the two errors balance, and falls again while the solves
/// are accurate.
class PrimalRegularization {
 public:
  [[nodiscard]] double rho() const { return rho_; }

  /// Lets ρ fall as the last review() has decided. Call it before the first factorisation of an
  /// iteration.
  void begin_iteration();

  /// Adapts ρ to the errors of a solve. Returns true if ρ has risen, and the system should be
  /// factored and solved again.
  bool review(const DirectionErrors& errors, double largest_weight);

  void visit_memory(MemoryVisitor visit) {
    visit("rho", rho_);
    visit("rho_fall", fall_);
  }

 private:
  double rho_ = 0;
  double fall_ = 1;         ///< The factor for ρ at the next iteration.
  std::size_t raises_ = 0;  ///< How often ρ has risen in this iteration.
};

}  // namespace skipm
