#include "linalg/matrix/hessian.hpp"

#include <algorithm>
#include <cmath>

namespace skipm {
namespace {

bool holds(const Share& share, std::size_t index) {
  return index >= share.first && index < share.end();
}

std::vector<std::size_t> foreign_rows(const SparseColumns& columns, const Share& cols) {
  std::vector<std::size_t> rows;
  for (const std::size_t i : columns.indices) {
    if (!holds(cols, i)) rows.push_back(i);
  }
  std::sort(rows.begin(), rows.end());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  return rows;
}

}  // namespace

Hessian::Hessian(const Communicator& comm, const SparseColumns& columns)
    : cols_(share_of(comm, local_cols(columns))),
      ghosts_(foreign_rows(columns, cols_)),
      route_(Route::to_owners(comm, cols_, ghosts_)),
      wanted_(route_.forward(ghosts_)),
      diagonal_(cols_.local) {
  const auto slot_of = [&](std::size_t i) {
    if (holds(cols_, i)) return i - cols_.first;
    const auto ghost = std::lower_bound(ghosts_.begin(), ghosts_.end(), i);
    return cols_.local + static_cast<std::size_t>(ghost - ghosts_.begin());
  };
  couplings_.rows = cols_.local + ghosts_.size();
  for (std::size_t j = 0; j < cols_.local; ++j) {
    for_each_entry(columns, j, [&](std::size_t i, double q) {
      if (i != cols_.first + j) return push_entry(couplings_, slot_of(i), q);
      diagonal_[j] = q;
    });
    end_column(couplings_);
  }
  is_diagonal_ = !comm.any(!couplings_.values.empty());
}

void Hessian::scale(double factor, ConstSpan col_scale) {
  const Vector c = extended(col_scale);
  for (std::size_t j = 0; j < cols_.local; ++j) {
    diagonal_[j] *= factor * c[j] * c[j];
    for (std::size_t p = couplings_.starts[j]; p < couplings_.starts[j + 1]; ++p) {
      couplings_.values[p] *= factor * c[j] * c[couplings_.indices[p]];
    }
  }
}

/// Q is symmetric, so a column is also a row.
void Hessian::add_couplings(double factor, ConstSpan x, Span product) const {
  if (is_diagonal_) return;
  const Vector all = extended(x);
  for (std::size_t j = 0; j < cols_.local; ++j) {
    double sum = 0;
    for (std::size_t p = couplings_.starts[j]; p < couplings_.starts[j + 1]; ++p) {
      sum += couplings_.values[p] * all[couplings_.indices[p]];
    }
    product[j] += factor * sum;
  }
}

Vector Hessian::times(ConstSpan x) const {
  Vector product(x.size());
  for (std::size_t j = 0; j < cols_.local; ++j) product[j] = diagonal_[j] * x[j];
  add_couplings(1, x, product);
  return product;
}

Vector Hessian::absolute_times(ConstSpan x) const {
  const Vector all = extended(x);
  Vector terms(x.size());
  for (std::size_t j = 0; j < cols_.local; ++j) {
    terms[j] = std::abs(diagonal_[j] * x[j]);
    for_each_entry(couplings_, j,
                   [&](std::size_t slot, double q) { terms[j] += std::abs(q * all[slot]); });
  }
  return terms;
}

}  // namespace skipm
