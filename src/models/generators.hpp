#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "matrix/census.hpp"
#include "parallel/communicator.hpp"
#include "skipm/problem.hpp"
#include "solve/names.hpp"

namespace skipm {

/// Families of random LPs, all feasible and bounded.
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
};

constexpr auto names(Family /*tag*/) {
  return std::to_array<Named<Family>>({{"dense", Family::dense},
                                       {"basis-pursuit", Family::basis_pursuit},
                                       {"svm", Family::svm},
                                       {"sparse", Family::sparse}});
}

struct Recipe {
  Family family = Family::dense;
  std::size_t rows = 0;
  std::size_t cols = 0;
  std::uint64_t seed = 0;
  std::size_t column_nonzeros = 2;  ///< For `sparse`, not counting the diagonal.
};

/// Each rank makes only its own columns, and the problem has the same bits on any number of ranks.
/// Throws InputError for sizes that are too small or too large. Collective.
Problem generate(const Communicator& comm, const Recipe& recipe);

/// The sizes that generate() would give. Throws InputError for sizes that are too small.
Census survey(const Recipe& recipe);

}  // namespace skipm
