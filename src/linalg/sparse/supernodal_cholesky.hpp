#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "linalg/dense/dense_kernels.hpp"
#include "linalg/double_double.hpp"
#include "linalg/sparse/sparse_triangle.hpp"
#include "linalg/vectors.hpp"
#include "parallel/function_ref.hpp"

namespace skipm {

// The numerical phase of a sparse Cholesky factorisation, on the pattern that CHOLMOD has found.

/// The pattern of a Cholesky factor, as runs of columns that have the same rows below them.
struct Supernodes {
  std::span<const std::int64_t> order;       ///< The matrix's row for each of the factor's.
  std::span<const std::int64_t> first_cols;  ///< Each supernode's first column, then the end.
  std::span<const std::int64_t> row_starts;  ///< Each one's start in `rows`, then the end.
  /// Each supernode's rows. They increase, and begin with its own columns.
  std::span<const std::int64_t> rows;
};

/// The rows of a quasi-definite matrix whose pivots are negative.
struct NegativeRows {
  std::size_t first = 0;
  std::size_t end = 0;

  [[nodiscard]] bool contains(std::int64_t row) const {
    return std::cmp_greater_equal(row, first) && std::cmp_less(row, end);
  }
};

/// What becomes of a pivot that cancellation has left without a correct digit.
enum class WeakPivots {
  refuse,  ///< The factorisation fails if the pivot has the wrong sign.
  /// The pivot is raised to a small share of the terms that cancelled. The factor is then that of a
  /// matrix with a few other diagonal entries, which iterative refinement can make up for.
  regularize
};

/// K = L S Lᵀ for a quasi-definite matrix K, where S is a diagonal of known signs, and the
/// triangular solves. It is the left-looking method of Ng and Peyton, "Block sparse Cholesky
/// algorithms on advanced uniprocessor computers".
///
/// The normal matrix of an LP has a few large supernodes and very many tiny ones. CHOLMOD calls
/// BLAS on each and permutes the matrix anew every time, which takes over half of its time on them.
/// Its supernodal code also has no negative pivots.
///
/// Real is double, or DoubleDouble for a matrix whose condition number is beyond double precision.
template <typename Real>
class SupernodalCholesky {
 public:
  /// The matrix and the pattern must outlive this.
  SupernodalCholesky(const SparseTriangle& matrix, const Supernodes& pattern, NegativeRows negative,
                     WeakPivots weak_pivots);

  /// Factors the matrix with these values in place of its own. Returns false if a pivot is
  /// refused or is not finite, or if must_stop() says so along the way.
  [[nodiscard]] bool factor(std::span<const Real> values, FunctionRef<bool()> must_stop);

  /// v ← (L S Lᵀ)⁻¹ v
  void solve(Span v);

 private:
  static constexpr bool kHasBlas = std::is_same_v<Real, double>;

  /// A supernode's columns, as a dense block that lies by columns. Its diagonal holds the
  /// reciprocals of that of L.
  struct Panel {
    std::size_t first_col;
    std::size_t width;
    std::size_t height;
    const std::int64_t* rows;
    Real* values;
    bool is_positive;  ///< Whether all its pivots are positive.

    [[nodiscard]] std::size_t row(std::size_t k) const { return static_cast<std::size_t>(rows[k]); }
    [[nodiscard]] Real* column(std::size_t k) const { return values + k * height; }
  };

  /// Is given the multiply-adds since its last call, and returns false if the factorisation is to
  /// stop.
  using GoesOn = FunctionRef<bool(std::size_t work)>;

  void place_entries();
  bool factor_block(const Panel& panel, std::size_t first, std::size_t end, GoesOn goes_on);
  bool factor_halves(const Panel& panel, std::size_t first, std::size_t end,
                     GoesOn goes_on) requires kHasBlas;
  bool factor_columns(const Panel& panel, std::size_t first, std::size_t end, GoesOn goes_on);
  std::pair<const Real*, int> signed_block(const Panel& panel, std::size_t first_row,
                                           std::size_t rows, std::size_t first, std::size_t end);
  void update(const Panel& source, std::size_t begin, std::size_t end, const Panel& target);
  void update_by_blas(const Panel& source, std::size_t begin, std::size_t end,
                      const Panel& target) requires kHasBlas;
  void solve_forward(const Panel& panel);
  void solve_backward(const Panel& panel);

  const SparseTriangle& matrix_;
  std::span<const std::int64_t> order_;
  WeakPivots weak_pivots_;
  Vector signs_;  ///< S
  std::vector<Real> values_;
  std::vector<Panel> panels_;
  Indices panel_of_;  ///< The panel that holds each column.

  /// The matrix's entries by the panel that they start in: where each is, and where it goes.
  std::vector<std::pair<std::size_t, std::size_t>> entries_;
  Indices entry_starts_;

  Indices place_;                       ///< Each row's place in the panel being updated.
  std::vector<std::int64_t> relative_;  ///< place_, gathered for the rows of one update.
  Vector pivot_terms_;  ///< For each row, the size of the terms that its pivot has so far.
  Vector panel_terms_;  ///< pivot_terms_, gathered for the rows of the panel being factored.
  std::vector<Real> product_;
  std::vector<Real> signed_;
  std::vector<Real> permuted_;
  std::vector<Real> gathered_;
  const DenseKernels<double>& kernels_ = dense_kernels();
};

}  // namespace skipm
