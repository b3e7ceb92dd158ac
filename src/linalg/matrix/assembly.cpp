#include "linalg/matrix/assembly.hpp"

#include <algorithm>
#include <numeric>

#include "linalg/matrix/storage.hpp"
#include "parallel/partition.hpp"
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

SparseColumns fetch_columns(const Communicator& comm, const Matrix& matrix, const Share& mine,
                            std::span<const std::size_t> wanted) {
  const Route requests = Route::to_owners(comm, mine, wanted);
  std::vector<std::size_t> asked = requests.forward(std::vector(wanted.begin(), wanted.end()));
  SparseColumns outgoing;
  for (std::size_t& col : asked) {  // It becomes the column's length.
    const std::size_t before = outgoing.values.size();
    for_each_entry(matrix, col - mine.first,
                   [&](std::size_t i, double a) { push_entry(outgoing, i, a); });
    col = outgoing.values.size() - before;
  }
  SparseColumns fetched{.rows = matrix.rows(),
                        .starts = std::vector<std::size_t>(wanted.size() + 1)};
  requests.back(std::span<const std::size_t>(asked), std::span(fetched.starts).subspan(1));
  std::partial_sum(fetched.starts.begin(), fetched.starts.end(), fetched.starts.begin());
  const Route replies = requests.for_replies(asked);
  fetched.indices = replies.forward(outgoing.indices);
  fetched.values = replies.forward(outgoing.values);
  return fetched;
}

std::optional<SparseColumns> unless_zero(const Communicator& comm, SparseColumns hessian) {
  if (!comm.any(!hessian.values.empty())) return std::nullopt;
  return hessian;
}

std::optional<SparseColumns> diagonal_hessian(const Communicator& comm, ConstSpan squares) {
  if (!comm.any(max_norm(squares) > 0)) return std::nullopt;
  const Share cols = share_of(comm, squares.size());
  return build_sparse(cols.global, cols.local, [&](std::size_t j, auto visit) {
    if (squares[j] != 0) visit(cols.first + j, squares[j]);
  });
}

}  // namespace skipm
