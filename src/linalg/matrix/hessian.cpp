#include "linalg/matrix/hessian.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/dense/dense_kernels.hpp"

namespace skipm {
namespace {

/// A column with this many entries in consecutive rows goes to the dense kernels.
constexpr std::size_t kLeastDenseRun = 32;

bool holds(const Share& share, std::size_t index) {
  return index >= share.first && index < share.end();
}

/// Whether a vector over all variables takes less room than these columns, or they are all.
bool spans_all(const SparseColumns& columns, const Share& cols) {
  return cols.local == cols.global || columns.indices.size() >= cols.global;
}

std::vector<std::size_t> foreign_rows(const SparseColumns& columns, const Share& cols) {
  std::vector<std::size_t> rows;
  if (cols.local == cols.global) return rows;
  if (spans_all(columns, cols)) {
    std::vector<char> is_touched(cols.global);
    for (const std::size_t i : columns.indices) is_touched[i] = 1;
    return indices_where(cols.global,
                         [&](std::size_t i) { return is_touched[i] != 0 && !holds(cols, i); });
  }
  for (const std::size_t i : columns.indices) {
    if (!holds(cols, i)) rows.push_back(i);
  }
  std::sort(rows.begin(), rows.end());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  return rows;
}

/// Whether the `count` columns from j on have the same consecutive rows, and enough of them.
bool is_dense_run(const SparseColumns& q, std::size_t j, std::size_t count) {
  const std::size_t length = q.starts[j + 1] - q.starts[j];
  if (length < kLeastDenseRun) return false;
  const std::size_t top = q.indices[q.starts[j]];
  for (std::size_t k = j; k < j + count; ++k) {
    if (q.starts[k + 1] - q.starts[k] != length || q.indices[q.starts[k]] != top ||
        q.indices[q.starts[k + 1] - 1] != top + length - 1)
      return false;
  }
  return true;
}

}  // namespace

Hessian::Hessian(const Communicator& comm, const SparseColumns& columns)
    : Hessian(comm, &columns, nullptr) {}

Hessian::Hessian(const Communicator& comm, SparseColumns&& columns)
    : Hessian(comm, nullptr, std::make_shared<const SparseColumns>(std::move(columns))) {}

Hessian::Hessian(const Communicator& comm, const SparseColumns* columns,
                 std::shared_ptr<const SparseColumns> owned)
    : owned_(std::move(owned)),
      columns_(owned_ ? owned_.get() : columns),
      cols_(share_of(comm, local_cols(*columns_))),
      ghosts_(foreign_rows(*columns_, cols_)),
      route_(Route::to_owners(comm, cols_, ghosts_)),
      wanted_(route_.forward(ghosts_)),
      has_diagonal_(cols_.local),
      scale_(cols_.local + ghosts_.size(), 1),
      diagonal_(cols_.local) {
  const SparseColumns& q = *columns_;
  if (!spans_all(q, cols_)) {
    for (const std::size_t i : q.indices) slots_.push_back(static_cast<std::uint32_t>(slot_of(i)));
  }
  bool is_coupled = false;
  for (std::size_t j = 0; j < cols_.local; ++j) {
    const auto rows = std::span(q.indices).subspan(q.starts[j], q.starts[j + 1] - q.starts[j]);
    const auto own =
        static_cast<std::size_t>(std::ranges::lower_bound(rows, cols_.first + j) - rows.begin());
    has_diagonal_[j] = own < rows.size() && rows[own] == cols_.first + j ? 1 : 0;
    if (has_diagonal_[j] != 0) diagonal_[j] = q.values[q.starts[j] + own];
    for (std::size_t k = 0; k < rows.size() && !is_coupled; ++k)
      is_coupled = rows[k] != cols_.first + j && q.values[q.starts[j] + k] != 0;
  }
  is_diagonal_ = !comm.any(is_coupled);
}

std::size_t Hessian::slot_of(std::size_t global) const {
  if (holds(cols_, global)) return global - cols_.first;
  return cols_.local +
         static_cast<std::size_t>(std::ranges::lower_bound(ghosts_, global) - ghosts_.begin());
}

const SparseColumns& Hessian::couplings() const {
  if (couplings_) return *couplings_;
  return couplings_.emplace(
      build_sparse(scale_.size(), cols_.local, [&](std::size_t j, auto visit) {
        for_each_entry(*columns_, j, [&](std::size_t i, double q) {
          if (i == cols_.first + j) return;
          const std::size_t slot = slot_of(i);
          visit(slot, q * (factor_ * scale_[j] * scale_[slot]));
        });
      }));
}

void Hessian::scale(double factor, ConstSpan col_scale) {
  const Vector c = extended(col_scale);
  for (std::size_t j = 0; j < cols_.local; ++j) diagonal_[j] *= factor * c[j] * c[j];
  scale_by(c, scale_);
  factor_ *= factor;
  couplings_.reset();
}

/// C x, in the order that the entries' row indices or slots refer to.
Vector Hessian::operand(ConstSpan x) const {
  Vector by_slot = extended(x);
  scale_by(scale_, by_slot);
  if (!slots_.empty() || cols_.local == cols_.global || columns_->indices.empty()) return by_slot;
  Vector whole(cols_.global);
  for (std::size_t slot = 0; slot < by_slot.size(); ++slot)
    whole[global_index(slot)] = by_slot[slot];
  return whole;
}

/// Q is symmetric, so a column is also a row.
template <bool IsAbsolute>
void Hessian::add_products(double factor, ConstSpan x, Span product) const {
  if (is_diagonal_) return;
  const SparseColumns& q = *columns_;
  const Vector v = operand(x);
  const std::span<const std::uint32_t> places = slots_.empty() ? q.indices : slots_;
  const std::size_t first_own = slots_.empty() ? cols_.first : 0;
  const auto size = [](double term) { return IsAbsolute ? std::abs(term) : term; };
  const auto add = [&](std::size_t j, double sum) {
    product[j] += factor * size(factor_ * scale_[j]) * sum;
  };
  const auto add_group = [&](std::size_t j) {
    const std::size_t top = q.indices[q.starts[j]];
    const std::size_t length = q.starts[j + 1] - q.starts[j];
    ColumnGroup<double> group{};
    for (std::size_t k = 0; k < kGroupSize; ++k) group[k] = &q.values[q.starts[j + k]];
    const GroupValues sums = dense_kernels().dots(length, group, &v[top]);
    for (std::size_t k = 0, own = first_own + j; k < kGroupSize; ++k, ++own)
      add(j + k, sums[k] - (has_diagonal_[j + k] != 0 ? group[k][own - top] * v[own] : 0));
  };
  const std::size_t groups = (cols_.local + kGroupSize - 1) / kGroupSize;
  in_parts(groups, q.values.size() / (groups + 1), [&](std::size_t first, std::size_t end) {
    for (std::size_t start = first * kGroupSize; start < end * kGroupSize; start += kGroupSize) {
      const std::size_t count = std::min(kGroupSize, cols_.local - start);
      if (!IsAbsolute && slots_.empty() && count == kGroupSize && is_dense_run(q, start, count)) {
        add_group(start);
        continue;
      }
      for (std::size_t j = start; j < start + count; ++j) {
        double sum = 0;
        for (std::size_t p = q.starts[j]; p < q.starts[j + 1]; ++p) {
          if (places[p] != first_own + j) sum += size(q.values[p] * v[places[p]]);
        }
        add(j, sum);
      }
    }
  });
}

void Hessian::add_couplings(double factor, ConstSpan x, Span product) const {
  add_products<false>(factor, x, product);
}

Vector Hessian::times(ConstSpan x) const {
  Vector product(x.size());
  for (std::size_t j = 0; j < cols_.local; ++j) product[j] = diagonal_[j] * x[j];
  add_couplings(1, x, product);
  return product;
}

Vector Hessian::absolute_times(ConstSpan x) const {
  Vector terms(x.size());
  for (std::size_t j = 0; j < cols_.local; ++j) terms[j] = std::abs(diagonal_[j] * x[j]);
  add_products<true>(1, x, terms);
  return terms;
}

}  // namespace skipm
