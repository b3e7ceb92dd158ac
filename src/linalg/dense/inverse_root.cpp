#include "linalg/dense/inverse_root.hpp"

#include <cblas.h>
#include <lapacke.h>

#include <algorithm>
#include <cmath>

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

void InverseRoot::apply(Span v) const {
  const int m = to_int(v.size());
  Vector t(v.size());
  cblas_dgemv(CblasColMajor, CblasNoTrans, m, m, 1.0, vt_.data(), vt_.stride(), v.data(), 1, 0.0,
              t.data(), 1);
  for (std::size_t i = 0; i < t.size(); ++i) t[i] /= singular_values_[i];
  cblas_dgemv(CblasColMajor, CblasTrans, m, m, 1.0, vt_.data(), vt_.stride(), t.data(), 1, 0.0,
              v.data(), 1);
}

}  // namespace skipm
