#include "linalg/factor/inverse_root.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense/blas.hpp"
#include "parallel/narrow.hpp"

namespace skipm {

bool InverseRoot::compute(const Communicator& comm, SquareMatrix& r) {
  const std::size_t m = r.order();
  vt_ = SquareMatrix(m);
  singular_values_.resize(m);
  if (!comm.agree(comm.is_root() && decompose(r))) return false;
  comm.broadcast(Span(vt_.data(), m * m));
  comm.broadcast(Span(singular_values_));
  return true;
}

bool InverseRoot::decompose(SquareMatrix& r) {
  SquareMatrix copy(r.order());  // U overwrites it.
  for (std::size_t j = 0; j < r.order(); ++j) copy_to(r.upper_column(j), copy.upper_column(j));
  const int m = to_int(r.order());
  return LAPACKE_dgesdd(LAPACK_COL_MAJOR, 'O', m, m, copy.data(), r.stride(),
                        singular_values_.data(), nullptr, r.stride(), vt_.data(),
                        r.stride()) == 0 &&
         std::all_of(singular_values_.begin(), singular_values_.end(),
                     [](double value) { return std::isnormal(value); });
}

/// Without BLAS, so that all ranks get the same bits.
void InverseRoot::apply(Span v) const {
  const std::size_t m = v.size();
  const auto column = [&](std::size_t j) { return ConstSpan(vt_.data() + j * m, m); };
  Vector t(m);
  for (std::size_t j = 0; j < m; ++j) add_scaled(v[j], column(j), t);
  for (std::size_t i = 0; i < m; ++i) t[i] /= singular_values_[i];
  for (std::size_t j = 0; j < m; ++j) v[j] = dot(column(j), t);
}

}  // namespace skipm
