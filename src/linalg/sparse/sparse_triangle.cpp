#include "linalg/sparse/sparse_triangle.hpp"

#include <numeric>

#include "parallel/route.hpp"

namespace skipm {

SparseTriangle join_on_root(const Communicator& comm, const SparseTriangle& local) {
  std::vector<std::int64_t> lengths(local.order());
  for (std::size_t j = 0; j < lengths.size(); ++j) {
    lengths[j] = local.starts[j + 1] - local.starts[j];
  }
  lengths = Route::to_root(comm, lengths.size()).forward(lengths);

  const Route entries = Route::to_root(comm, local.rows.size());
  SparseTriangle joined{.starts = std::vector<std::int64_t>(lengths.size() + 1),
                        .rows = entries.forward(local.rows),
                        .values = entries.forward(local.values)};
  std::partial_sum(lengths.begin(), lengths.end(), joined.starts.begin() + 1);
  return joined;
}

}  // namespace skipm
