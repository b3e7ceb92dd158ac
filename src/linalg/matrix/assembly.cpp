#include "linalg/matrix/assembly.hpp"

#include <algorithm>

#include "linalg/matrix/storage.hpp"
#include "parallel/route.hpp"

namespace skipm {

SparseColumns assemble_square(const Communicator& comm, const Share& cols,
                              std::vector<Triplet> entries) {
  std::ranges::stable_sort(entries, {}, &Triplet::col);
  std::vector<std::size_t> indices(entries.size());
  std::ranges::transform(entries, indices.begin(), &Triplet::col);
  entries = Route::to_owners(comm, cols, indices).forward(entries);
  std::ranges::sort(entries, {}, &Triplet::col);

  SparseColumns matrix;
  matrix.rows = cols.global;
  auto next = entries.begin();
  for (std::size_t j = cols.first; j < cols.end(); ++j) {
    for (; next != entries.end() && next->col == j; ++next) {
      push_entry(matrix, next->row, next->value);
    }
    end_column(matrix);
  }
  canonicalize(matrix);
  return matrix;
}

std::optional<SparseColumns> unless_zero(const Communicator& comm, SparseColumns hessian) {
  if (!comm.any(!hessian.values.empty())) return std::nullopt;
  return hessian;
}

}  // namespace skipm
