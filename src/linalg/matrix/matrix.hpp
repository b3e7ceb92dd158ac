#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "linalg/dense/entry_type.hpp"
#include "linalg/matrix/column_slice.hpp"
#include "linalg/matrix/storage.hpp"
#include "parallel/communicator.hpp"

// The interface through which the solver reads the constraint matrix A, however it is stored.
//
// To add a kind of storage, derive it from ColumnwiseMatrix and give it rows(), cols(), entries(),
// is_dense() and column(). All other operations then work, and any of them can be overridden for
// speed, as sparse_matrix.cpp does. Give it to an Analysis, and a ProblemView with that can be
// solved like any other. Users pass it in a MatrixStorage.

namespace skipm {

/// The entries of one column, from the top down. Some may be zeros. It is a view of stored entries,
/// or owns those that were computed for it.
class Column {
 public:
  /// Without `rows`, there is a value for every row.
  explicit Column(ConstSpan values, const std::uint32_t* rows = nullptr)
      : values_(values), rows_(rows) {}
  explicit Column(Vector values, std::vector<std::uint32_t> rows = {})
      : owned_(std::make_unique<Entries>(std::move(values), std::move(rows))),
        values_(owned_->first),
        rows_(owned_->second.empty() ? nullptr : owned_->second.data()) {}

  [[nodiscard]] std::size_t size() const { return values_.size(); }
  [[nodiscard]] std::size_t row(std::size_t k) const { return rows_ != nullptr ? rows_[k] : k; }
  [[nodiscard]] double value(std::size_t k) const { return values_[k]; }
  [[nodiscard]] ConstSpan values() const { return values_; }

  /// The number of entries above row i.
  [[nodiscard]] std::size_t entries_above(std::size_t i) const {
    if (rows_ == nullptr) return std::min(i, size());
    return static_cast<std::size_t>(std::lower_bound(rows_, rows_ + size(), i) - rows_);
  }
  /// The entry in row i, which is 0 if there is none.
  [[nodiscard]] double in_row(std::size_t i) const {
    const std::size_t k = entries_above(i);
    return k < size() && row(k) == i ? values_[k] : 0;
  }

 private:
  using Entries = std::pair<Vector, std::vector<std::uint32_t>>;

  std::unique_ptr<Entries> owned_;
  ConstSpan values_;
  const std::uint32_t* rows_;
};

class Context;

/// The file behind a matrix that is read again for each pass. A read that fails leaves zeros, and
/// asks the solve to stop.
class Stream {
 public:
  virtual ~Stream() = default;

  /// Sets the solve that hears of long passes and is stopped by a failure. Null ends that.
  virtual void report_to(Context* context) const = 0;

  /// Throws InputError if a read has failed, or the file has changed. Local.
  virtual void require_sound() const = 0;
};

/// One rank's columns aⱼ of A. Nothing here communicates, and threads may call it at once.
class Matrix : public ColumnSlice {
 public:
  using RunVisitor = FunctionRef<void(std::size_t first, const Matrix& run, Span own)>;

  /// The number of entries that a pass over these columns reads.
  [[nodiscard]] virtual std::size_t entries() const = 0;

  /// Whether every column has an entry for every row. All ranks must give the same answer. Only
  /// `linalg` asks this: the other layers go by the MatrixCounts.
  [[nodiscard]] virtual bool is_dense() const = 0;

  /// The bytes that an entry's value takes.
  [[nodiscard]] virtual std::size_t value_bytes() const { return sizeof(double); }

  /// Null if the entries are in memory, or computed.
  [[nodiscard]] virtual const Stream* stream() const { return nullptr; }

  [[nodiscard]] virtual Column column(std::size_t j) const = 0;

  /// Whether column j has exactly one nonzero. It is asked of all columns.
  [[nodiscard]] virtual bool is_singleton(std::size_t j) const {
    return sole_nonzero(column(j).values()).has_value();
  }

  /// The size of column(j). It is asked of all columns, so it should not read them.
  [[nodiscard]] virtual std::size_t length(std::size_t j) const {
    return is_dense() ? rows() : column(j).size();
  }

  /// products ← Aᵀv. With v = y this prices all columns.
  virtual void multiply_transposed(ConstSpan v, Span products) const = 0;

  /// The same for several v, in one pass. They lie one after another, and so do their products.
  virtual void multiply_transposed_each(ConstSpan vectors, Span products) const;

  /// With R = diag(row_scale) and C = diag(col_scale), the largest magnitude in each row and each
  /// column of R A C. A column with the factor 0 is not read.
  virtual void largest_entries(ConstSpan row_scale, ConstSpan col_scale, Span in_rows,
                               Span in_cols) const = 0;

  /// norms[j] ← ‖R aⱼ‖²
  virtual void squared_norms(ConstSpan row_scale, Span norms) const = 0;

  /// sum ← |A| |x| and products ← |A|ᵀ|y|: the sizes of the terms of A x and Aᵀy.
  virtual void absolute_products(ConstSpan x, ConstSpan y, Span sum, Span products) const = 0;

  /// Fuses several operations into one pass. It calls visit(first, run, own) on runs of adjacent
  /// columns, perhaps on several at once. A storage may make the runs small enough to stay in the
  /// cache. `total` becomes the sum or the maximum of what the calls leave in `own`.
  virtual void for_each_run(Fold /*fold*/, Span total, RunVisitor visit) const {
    set_zero(total);
    visit(0, *this, total);
  }

  /// A view of the columns `picked`, which increase. This matrix must outlive it.
  [[nodiscard]] virtual std::unique_ptr<Matrix> subset(Indices picked) const;
};

/// The Matrix of stored columns, which must outlive it and stay unchanged.
std::unique_ptr<Matrix> view_of(const SparseColumns& stored);
std::unique_ptr<Matrix> view_of(const Columns& stored);
std::unique_ptr<Matrix> dense_view(const double* values, std::size_t rows, std::size_t cols);
std::unique_ptr<Matrix> dense_view(const float* values, std::size_t rows, std::size_t cols);
std::unique_ptr<Matrix> dense_view(const void* values, EntryType type, std::size_t rows,
                                   std::size_t cols);

/// The same for a dense matrix that lies row after row.
std::unique_ptr<Matrix> row_major_view(const void* values, EntryType type, std::size_t rows,
                                       std::size_t cols);

/// A dense copy in single precision.
std::unique_ptr<Matrix> rounded_copy(const Matrix& matrix);

/// Calls visit(row, value) on the nonzeros of column j, from the top down.
template <typename Visit>
void for_each_entry(const Matrix& matrix, std::size_t j, Visit&& visit) {
  const Column column = matrix.column(j);
  for (std::size_t k = 0; k < column.size(); ++k) {
    if (column.value(k) != 0) visit(column.row(k), column.value(k));
  }
}

/// Whether holds(row, value) is true of all nonzeros of column j. It stops at the first that fails.
template <typename Holds>
bool all_entries(const Matrix& matrix, std::size_t j, Holds holds) {
  const Column column = matrix.column(j);
  for (std::size_t k = 0; k < column.size(); ++k) {
    if (column.value(k) != 0 && !holds(column.row(k), column.value(k))) return false;
  }
  return true;
}

/// A x, which reads only the columns whose x is not 0. Collective.
Vector activity_of(const Communicator& comm, const Matrix& matrix, ConstSpan x);

/// The largest entry of each row in size, or 1 for an empty row. Collective.
Vector largest_in_rows(const Communicator& comm, const Matrix& matrix);

/// Adds whole passes over a matrix to the counter behind Result::passes.
inline void count_passes(const Communicator& comm, const Matrix& matrix, double passes = 1) {
  comm.meter().entries_read += passes * static_cast<double>(matrix.entries());
}

/// Adds the reading of so many of this rank's columns to that counter.
inline void count_reads(const Communicator& comm, const Matrix& matrix, std::size_t columns) {
  if (columns == 0) return;
  count_passes(comm, matrix, static_cast<double>(columns) / static_cast<double>(matrix.cols()));
}

}  // namespace skipm
