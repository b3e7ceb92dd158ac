#include "linalg/matrix/product.hpp"

#include "linalg/matrix/column_slice.hpp"
#include "linalg/matrix/storage.hpp"

namespace skipm {

Vector activity_of(const Communicator& comm, const Columns& matrix, ConstSpan x) {
  const Indices used = indices_where(x.size(), [&](std::size_t j) { return x[j] != 0; });
  Vector activity(row_count(matrix));
  if (!used.empty()) make_slice(matrix)->combine(used, gathered(x, used), activity);
  count_reads(comm, matrix, used.size());
  comm.sum_each(activity);
  return activity;
}

}  // namespace skipm
