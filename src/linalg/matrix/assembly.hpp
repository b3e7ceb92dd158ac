#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "linalg/matrix/matrix.hpp"
#include "linalg/vectors.hpp"
#include "parallel/partition.hpp"
#include "skipm/problem.hpp"

namespace skipm {

// Builds distributed sparse matrices, such as Q, from entries or columns that lie on other ranks.

/// An entry of a matrix, with global indices.
struct Triplet {
  std::size_t col = 0;
  std::size_t row = 0;
  double value = 0;
};

/// The columns `cols` of a square matrix whose entries lie on any ranks. Entries with the same row
/// and column are added up. Collective.
SparseColumns assemble_square(const Communicator& comm, const Share& cols,
                              std::vector<Triplet> entries);

/// The columns with the increasing global indices `wanted`, from whichever ranks hold them. `mine`
/// is this rank's share of `matrix`. Collective.
SparseColumns fetch_columns(const Communicator& comm, const Matrix& matrix, const Share& mine,
                            std::span<const std::size_t> wanted);

/// Returns `hessian`, or nothing if no rank has an entry of it: such a problem is an LP.
/// Collective.
std::optional<SparseColumns> unless_zero(const Communicator& comm, SparseColumns hessian);

/// The Q with these entries on this rank's part of its diagonal, or nothing if all are 0.
/// Collective.
std::optional<SparseColumns> diagonal_hessian(const Communicator& comm, ConstSpan squares);

}  // namespace skipm
