#include "linalg/sparse/lu_factor.hpp"

#include <umfpack.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "linalg/dense/blas.hpp"
#include "linalg/matrix/storage.hpp"
#include "linalg/matrix/transpose.hpp"
#include "parallel/narrow.hpp"

namespace skipm {
namespace {

/// From this share of nonzeros on, the factors are full.
constexpr double kFullLuFrom = 0.1;

/// The least ratio of the smallest pivot to the largest.
constexpr double kLeastPivotRatio = 1e-14;

/// A multiply-add inside BLAS 3, beside one in a sparse product.
constexpr double kBlockedFlop = 0.05;

bool is_full(const SparseColumns& matrix) {
  return static_cast<double>(matrix.values.size()) >=
         kFullLuFrom * static_cast<double>(matrix.rows) * static_cast<double>(local_cols(matrix));
}

class FullLu final : public LuFactor {
 public:
  explicit FullLu(const SparseColumns& matrix)
      : rows_(matrix.rows), cols_(local_cols(matrix)), values_(rows_ * cols_), swaps_(cols_) {
    for (std::size_t j = 0; j < cols_; ++j) {
      for_each_entry(matrix, j, [&](std::size_t i, double a) { values_[i + j * rows_] = a; });
    }
    LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, to_int(rows_), to_int(cols_), values_.data(), stride(),
                        swaps_.data());
  }

  [[nodiscard]] bool is_regular() const {
    Vector pivots(cols_);
    for (std::size_t j = 0; j < cols_; ++j) pivots[j] = std::abs(values_[j + j * rows_]);
    const double least = kLeastPivotRatio * max_norm(pivots);
    return std::ranges::all_of(pivots, [&](double pivot) { return pivot > least; });
  }

  [[nodiscard]] Indices pivot_rows() const {
    Indices rows(rows_);
    std::iota(rows.begin(), rows.end(), std::size_t{0});
    for (std::size_t j = 0; j < cols_; ++j) {
      std::swap(rows[j], rows[static_cast<std::size_t>(swaps_[j] - 1)]);
    }
    rows.resize(cols_);
    return rows;
  }

  void solve(MarkedVector& v, bool transposed) override {
    LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, transposed ? 'T' : 'N', to_int(rows_), 1, values_.data(),
                        stride(), swaps_.data(), v.all().data(), stride());
  }

  [[nodiscard]] double cost() const override {
    const auto m = static_cast<double>(rows_);
    return m * m * (10 + kBlockedFlop * m / 3);
  }

 private:
  [[nodiscard]] int stride() const { return std::max(to_int(rows_), 1); }

  std::size_t rows_;
  std::size_t cols_;
  Vector values_;
  std::vector<lapack_int> swaps_;
};

using Long = std::int64_t;

/// P A Q = L U, for an A that need not be square.
class Umfpack {
 public:
  /// With `by_size`, only the sizes of the entries as they are decide on the pivot of a column.
  Umfpack(const SparseColumns& matrix, bool by_size)
      : rows_(matrix.rows), cols_(local_cols(matrix)) {
    std::array<double, UMFPACK_CONTROL> control{};
    umfpack_dl_defaults(control.data());
    control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_UNSYMMETRIC;
    control[UMFPACK_SCALE] = UMFPACK_SCALE_NONE;
    control[UMFPACK_SINGLETONS] = by_size ? 0 : 1;
    const std::vector<Long> starts(matrix.starts.begin(), matrix.starts.end());
    const std::vector<Long> indices(matrix.indices.begin(), matrix.indices.end());
    void* symbolic = nullptr;
    void* numeric = nullptr;
    if (umfpack_dl_symbolic(static_cast<Long>(rows_), static_cast<Long>(cols_), starts.data(),
                            indices.data(), matrix.values.data(), &symbolic, control.data(),
                            info_.data()) == UMFPACK_OK) {
      umfpack_dl_numeric(starts.data(), indices.data(), matrix.values.data(), symbolic, &numeric,
                         control.data(), info_.data());
    }
    umfpack_dl_free_symbolic(&symbolic);
    numeric_.reset(numeric);
  }

  [[nodiscard]] bool is_regular() const {
    return numeric_ && info_[UMFPACK_RCOND] > kLeastPivotRatio;
  }

  [[nodiscard]] double cost() const {
    constexpr double kPerEntry = 200;
    return kPerEntry * (info_[UMFPACK_LNZ] + info_[UMFPACK_UNZ]) +
           kBlockedFlop * info_[UMFPACK_FLOPS];
  }

  [[nodiscard]] std::optional<Indices> pivot_rows() const {
    std::vector<Long> order(rows_);
    if (!numeric_ ||
        umfpack_dl_get_numeric(nullptr, nullptr, nullptr, nullptr, nullptr, nullptr, order.data(),
                               nullptr, nullptr, nullptr, nullptr, numeric_.get()) != UMFPACK_OK) {
      return std::nullopt;
    }
    order.resize(cols_);
    return Indices(order.begin(), order.end());
  }

  /// The factors of a regular matrix. The triangles are without their diagonals.
  struct Parts {
    SparseColumns lower_by_rows;
    SparseColumns upper;
    Vector pivots;
    Indices row_order;
    Indices col_order;
  };

  [[nodiscard]] std::optional<Parts> parts() const {
    Long lower_count = 0;
    Long upper_count = 0;
    Long unused = 0;
    umfpack_dl_get_lunz(&lower_count, &upper_count, &unused, &unused, &unused, numeric_.get());
    Triangle lower(rows_, lower_count);
    Triangle upper(rows_, upper_count);
    std::vector<Long> p(rows_);
    std::vector<Long> q(rows_);
    Vector pivots(rows_);
    if (umfpack_dl_get_numeric(lower.starts.data(), lower.indices.data(), lower.values.data(),
                               upper.starts.data(), upper.indices.data(), upper.values.data(),
                               p.data(), q.data(), pivots.data(), nullptr, nullptr,
                               numeric_.get()) != UMFPACK_OK) {
      return std::nullopt;
    }
    return Parts{lower.off_diagonal(),
                 upper.off_diagonal(),
                 std::move(pivots),
                 {p.begin(), p.end()},
                 {q.begin(), q.end()}};
  }

 private:
  struct Triangle {
    Triangle(std::size_t order, Long count)
        : starts(order + 1), indices(static_cast<std::size_t>(count)), values(indices.size()) {}

    [[nodiscard]] SparseColumns off_diagonal() const {
      const std::size_t order = starts.size() - 1;
      return build_sparse(order, order, [&](std::size_t k, auto visit) {
        for (auto p = static_cast<std::size_t>(starts[k]); std::cmp_less(p, starts[k + 1]); ++p) {
          if (std::cmp_not_equal(indices[p], k))
            visit(static_cast<std::size_t>(indices[p]), values[p]);
        }
      });
    }

    std::vector<Long> starts;
    std::vector<Long> indices;
    Vector values;
  };

  struct Free {
    void operator()(void* numeric) const { umfpack_dl_free_numeric(&numeric); }
  };

  std::size_t rows_;
  std::size_t cols_;
  std::array<double, UMFPACK_INFO> info_{};
  std::unique_ptr<void, Free> numeric_;
};

/// UMFPACK's own solves visit every entry of the factors, and a row or column of a simplex tableau
/// mostly needs a few. So each triangle is kept by rows and by columns.
class SparseLu final : public LuFactor {
 public:
  SparseLu(Umfpack::Parts parts, double cost)
      : parts_(std::move(parts)),
        lower_(transposed(parts_.lower_by_rows)),
        upper_by_rows_(transposed(parts_.upper)),
        row_places_(places_among(lower_.rows, parts_.row_order)),
        col_places_(places_among(lower_.rows, parts_.col_order)),
        work_(lower_.rows),
        cost_(cost) {}

  void solve(MarkedVector& v, bool transposed) override {
    const Indices& places = transposed ? col_places_ : row_places_;
    const Indices& order = transposed ? parts_.row_order : parts_.col_order;
    v.drain([&](std::size_t i, double value) { work_.at(places[i]) = value; });
    if (transposed) {
      work_.ascend([&](std::size_t k, double& value) {
        eliminate(upper_by_rows_, k, value /= parts_.pivots[k]);
      });
      work_.descend(
          [&](std::size_t k, double value) { eliminate(parts_.lower_by_rows, k, value); });
    } else {
      work_.ascend([&](std::size_t k, double value) { eliminate(lower_, k, value); });
      work_.descend([&](std::size_t k, double& value) {
        eliminate(parts_.upper, k, value /= parts_.pivots[k]);
      });
    }
    work_.drain([&](std::size_t k, double value) { v.at(order[k]) = value; });
  }

  [[nodiscard]] double cost() const override { return cost_; }

 private:
  void eliminate(const SparseColumns& triangle, std::size_t k, double multiple) {
    for (std::size_t p = triangle.starts[k]; p < triangle.starts[k + 1]; ++p) {
      work_.at(triangle.indices[p]) -= multiple * triangle.values[p];
    }
  }

  Umfpack::Parts parts_;
  SparseColumns lower_;
  SparseColumns upper_by_rows_;
  Indices row_places_;
  Indices col_places_;
  MarkedVector work_;
  double cost_;
};

std::unique_ptr<LuFactor> factor_whole(const SparseColumns& matrix) {
  if (is_full(matrix)) {
    auto lu = std::make_unique<FullLu>(matrix);
    return lu->is_regular() ? std::move(lu) : nullptr;
  }
  const Umfpack lu(matrix, false);
  std::optional<Umfpack::Parts> parts = lu.is_regular() ? lu.parts() : std::nullopt;
  return parts ? std::make_unique<SparseLu>(std::move(*parts), lu.cost()) : nullptr;
}

/// Most columns of a basis are often logical ones. With the singleton columns and their rows last,
///
///     B = [ K  0 ]
///         [ C  D ]      for a diagonal D,
///
/// so only the *kernel* K needs a factor.
class KernelLu final : public LuFactor {
 public:
  /// `col_of_row` has the singleton column of each row, or kNoPlace.
  KernelLu(const SparseColumns& matrix, Indices col_of_row)
      : col_of_row_(std::move(col_of_row)),
        row_of_col_(matrix.rows, kNoPlace),
        diagonal_(matrix.rows),
        rows_(
            indices_where(matrix.rows, [&](std::size_t i) { return col_of_row_[i] == kNoPlace; })),
        row_places_(places_among(matrix.rows, rows_)),
        inner_(rows_.size()),
        outer_(matrix.rows) {
    for (std::size_t i = 0; i < matrix.rows; ++i) {
      if (col_of_row_[i] == kNoPlace) continue;
      row_of_col_[col_of_row_[i]] = i;
      diagonal_[i] = matrix.values[matrix.starts[col_of_row_[i]]];
    }
    cols_ = indices_where(matrix.rows, [&](std::size_t j) { return row_of_col_[j] == kNoPlace; });
    col_places_ = places_among(matrix.rows, cols_);
    SparseColumns kernel{.rows = rows_.size()};
    below_.rows = matrix.rows;
    for (const std::size_t j : cols_) {
      for_each_entry(matrix, j, [&](std::size_t i, double a) {
        row_places_[i] != kNoPlace ? push_entry(kernel, row_places_[i], a)
                                   : push_entry(below_, i, a);
      });
      end_column(kernel);
      end_column(below_);
    }
    below_by_rows_ = transposed(below_);
    kernel_ = factor_whole(kernel);
  }

  [[nodiscard]] bool is_regular() const { return kernel_ != nullptr; }

  void solve(MarkedVector& v, bool transposed) override {
    transposed ? solve_transposed(v) : solve_plain(v);
  }

  [[nodiscard]] double cost() const override {
    constexpr double kPerEntry = 20;
    return kernel_->cost() + kPerEntry * static_cast<double>(below_.values.size() + below_.rows);
  }

 private:
  void solve_plain(MarkedVector& v) {
    v.drain([&](std::size_t i, double value) {
      (row_places_[i] != kNoPlace ? inner_.at(row_places_[i]) : outer_.at(i)) = value;
    });
    kernel_->solve(inner_, false);
    inner_.drain([&](std::size_t k, double value) {
      v.at(cols_[k]) = value;
      for_each_entry(below_, k, [&](std::size_t i, double a) { outer_.at(i) -= a * value; });
    });
    outer_.drain([&](std::size_t i, double value) { v.at(col_of_row_[i]) = value / diagonal_[i]; });
  }

  void solve_transposed(MarkedVector& v) {
    v.drain([&](std::size_t j, double value) {
      (col_places_[j] != kNoPlace ? inner_.at(col_places_[j]) : outer_.at(row_of_col_[j])) = value;
    });
    outer_.drain([&](std::size_t i, double value) {
      const double solved = v.at(i) = value / diagonal_[i];
      for_each_entry(below_by_rows_, i,
                     [&](std::size_t k, double a) { inner_.at(k) -= a * solved; });
    });
    kernel_->solve(inner_, true);
    inner_.drain([&](std::size_t k, double value) { v.at(rows_[k]) = value; });
  }

  Indices col_of_row_;
  Indices row_of_col_;
  Vector diagonal_;
  // The rows and columns of the kernel, and the place of each of B among them.
  Indices rows_;
  Indices row_places_;
  Indices cols_;
  Indices col_places_;
  SparseColumns below_;  ///< C, with the rows of B.
  SparseColumns below_by_rows_;
  std::unique_ptr<LuFactor> kernel_;
  MarkedVector inner_;
  MarkedVector outer_;
};

}  // namespace

std::unique_ptr<LuFactor> factor_lu(const SparseColumns& matrix) {
  constexpr double kLeastSingleton = 1e-3;
  Indices col_of_row(matrix.rows, kNoPlace);
  for (std::size_t j = 0; j < matrix.rows; ++j) {
    const std::size_t p = matrix.starts[j];
    if (matrix.starts[j + 1] == p + 1 && std::abs(matrix.values[p]) >= kLeastSingleton)
      col_of_row[matrix.indices[p]] = j;
  }
  const auto kernel_order = static_cast<std::size_t>(std::ranges::count(col_of_row, kNoPlace));
  if (10 * kernel_order >= 9 * matrix.rows) return factor_whole(matrix);
  auto lu = std::make_unique<KernelLu>(matrix, std::move(col_of_row));
  return lu->is_regular() ? std::move(lu) : nullptr;
}

std::optional<Indices> pivot_rows(const SparseColumns& tall) {
  return is_full(tall) ? FullLu(tall).pivot_rows() : Umfpack(tall, true).pivot_rows();
}

}  // namespace skipm
