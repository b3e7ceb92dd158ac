#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "linalg/matrix/matrix.hpp"
#include "parallel/partition.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// An entry of a matrix, with global indices.
struct Triplet {
  std::size_t col = 0;
  std::size_t row = 0;
  double value = 0;
};

/// The columns `cols` of a square matrix whose entries lie on any ranks. Those in the same place
/// are added up. Collective.
SparseColumns assemble_square(const Communicator& comm, const Share& cols,
                              std::vector<Triplet> entries);

/// The columns with the increasing global indices `wanted`, from whichever ranks hold them. `mine`
/// is this rank's share of `matrix`. Collective.
SparseColumns fetch_columns(const Communicator& comm, const Matrix& matrix, const Share& mine,
                            std::span<const std::size_t> wanted);

/// Nothing if no rank has an entry: such a problem is an LP. Collective.
std::optional<SparseColumns> unless_zero(const Communicator& comm, SparseColumns hessian);

}  // namespace skipm
