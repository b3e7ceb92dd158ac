#pragma once

#include <cstddef>

#include "parallel/communicator.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// The PDE-constrained optimal control problems of section 4.2 of Gondzio, Pougkakiotis and
/// Pearson, with the state y, the desired state ȳ and the control u on the unit square:
///
///     minimise    ½ ‖y − ȳ‖² + α₁/2 ‖u‖₁ + α₂/2 ‖u‖²
///     subject to  −ε Δy + w·∇y = u,   y = 0 on the boundary,   −2 ≤ u ≤ 1.5.
///
/// They are discretised by bilinear elements, with streamline diffusion where the wind w ≠ 0. Each
/// node has a row, and the three columns y, u⁺ and u⁻, with u = u⁺ − u⁻.
struct ControlProblem {
  bool convection = false;  ///< If false, ε = 1 and w = 0, which is Poisson's equation.
  std::size_t grid = 0;     ///< Nodes along a side.
  double l1 = 0;            ///< α₁
  double l2 = 0;            ///< α₂
};

/// Returns the discretised QP, with this rank's even share of the columns. Does not communicate.
Problem discretize(const Communicator& comm, const ControlProblem& control);

}  // namespace skipm
