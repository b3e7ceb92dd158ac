#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "linalg/dense/dense_kernels.hpp"
#include "linalg/sparse/sparse_triangle.hpp"
#include "linalg/vectors.hpp"

namespace skipm {

/// The pattern of a Cholesky factor, as runs of columns that have the same rows below them.
struct Supernodes {
  std::span<const std::int64_t> order;       ///< The matrix's row for each of the factor's.
  std::span<const std::int64_t> first_cols;  ///< Of each supernode, and the end.
  std::span<const std::int64_t> row_starts;  ///< Its place in `rows`, and the end.
  std::span<const std::int64_t> rows;        ///< They increase, and begin with its own columns.
};

/// The left-looking factorisation of Ng and Peyton, "Block sparse Cholesky algorithms on advanced
/// uniprocessor computers", and its triangular solves.
///
/// The normal matrix of an LP has a few large supernodes and very many tiny ones. CHOLMOD calls
/// BLAS on each and permutes the matrix anew every time, which took over half of its time on them.
class SupernodalCholesky {
 public:
  /// Both must outlive this.
  SupernodalCholesky(const SparseTriangle& matrix, const Supernodes& pattern);

  /// Factors the matrix's present values. Returns false if a pivot is not positive.
  [[nodiscard]] bool factor();

  /// v ← (L Lᵀ)⁻¹ v
  void solve(Span v);

 private:
  /// A supernode's columns, as a dense block that lies by columns.
  struct Panel {
    std::size_t first_col;
    std::size_t width;
    std::size_t height;
    const std::int64_t* rows;
    double* values;

    [[nodiscard]] std::size_t row(std::size_t k) const { return static_cast<std::size_t>(rows[k]); }
    [[nodiscard]] double* column(std::size_t k) const { return values + k * height; }
  };

  void place_entries();
  void update(const Panel& source, std::size_t begin, std::size_t end, const Panel& target);
  void solve_forward(const Panel& panel);
  void solve_backward(const Panel& panel);

  const SparseTriangle& matrix_;
  std::span<const std::int64_t> order_;
  Vector values_;
  std::vector<Panel> panels_;
  Indices panel_of_;  ///< Each column's.

  /// The matrix's entries by the panel that they start in: where each is, and where it goes.
  std::vector<std::pair<std::size_t, std::size_t>> entries_;
  Indices entry_starts_;

  Indices place_;     ///< Of each row in the panel that is being updated.
  Indices relative_;  ///< The same for the rows of one update.
  Vector product_;
  Vector permuted_;
  Vector gathered_;
  const DenseKernels<double>& kernels_ = dense_kernels();
};

}  // namespace skipm
