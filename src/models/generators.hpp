#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "parallel/communicator.hpp"
#include "skipm/names.hpp"
#include "skipm/problem.hpp"
#include "solve/plan/facts.hpp"

namespace skipm {

/// Families of test problems, all feasible and bounded.
enum class Family {
  /// min cᵀx, A x = b, x ≥ 0 with a Gaussian A, and b and c planted from an interior point.
  dense,
  /// min ‖u‖₁, Φ u = b with a Gaussian Φ and a planted sparse u. Columns 2k and 2k + 1 are ±φₖ.
  basis_pursuit,
  /// The hard-margin ℓ1-SVM on Gaussian samples, labelled by a planted sparse hyperplane. Columns
  /// 2k and 2k + 1 are the two signs of feature k, and the last column is the bias.
  svm,
  /// Like `dense`, with a few entries in each column and one on the diagonal, as in section 5.2 of
  /// "Sketching for Infeasible Interior-Point Methods".
  sparse,
  /// min ½ ‖r‖² + λ₁ ‖u‖₁ + λ₂/2 ‖u‖², Φ u + r = b, with Φ and b as in `basis_pursuit` and noise on
  /// b. The last m columns are r. By default λ₁ = ‖b‖ and λ₂ = 1. Q is diagonal.
  elastic_net,
  /// The two kinds of ControlProblem. By default α₁ = α₂ = 0.01.
  poisson_control,
  convection_diffusion,
};

constexpr auto names(Family /*tag*/) {
  return std::to_array<Named<Family>>({{"dense", Family::dense},
                                       {"basis-pursuit", Family::basis_pursuit},
                                       {"svm", Family::svm},
                                       {"sparse", Family::sparse},
                                       {"elastic-net", Family::elastic_net},
                                       {"poisson-control", Family::poisson_control},
                                       {"convection-diffusion", Family::convection_diffusion}});
}

struct Recipe {
  Family family = Family::dense;
  std::size_t rows = 0;
  std::size_t cols = 0;
  std::uint64_t seed = 0;
  std::size_t column_nonzeros = 2;  ///< For `sparse`, not counting the diagonal.
  std::size_t grid = 0;             ///< For a control problem, in place of the rows and columns.
  std::optional<double> l1{};       ///< The weights of the two penalties of a QP.
  std::optional<double> l2{};

  [[nodiscard]] bool is_control() const {
    return family == Family::poisson_control || family == Family::convection_diffusion;
  }
};

/// Each rank makes only its own columns, and the problem has the same bits on any number of ranks.
/// Throws InputError for sizes that are too small or too large. Collective.
Problem generate(const Communicator& comm, const Recipe& recipe);

/// The planner's facts about the problem that generate() would make. Throws InputError for a recipe
/// that makes no sense.
Facts survey(const Recipe& recipe);

}  // namespace skipm
