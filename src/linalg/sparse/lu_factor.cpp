#include "linalg/sparse/lu_factor.hpp"

#include <klu.h>
#include <lapacke.h>
#include <umfpack.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <numeric>

#include "linalg/matrix/storage.hpp"
#include "parallel/narrow.hpp"

namespace skipm {
namespace {

/// From this share of nonzeros on, the factors are full.
constexpr double kFullLuFrom = 0.05;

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

  void solve(Span v, bool transposed) override {
    LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, transposed ? 'T' : 'N', to_int(rows_), 1, values_.data(),
                        stride(), swaps_.data(), v.data(), stride());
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

using Long = SuiteSparse_long;

/// The indices of a matrix, as SuiteSparse takes them.
struct LongPattern {
  explicit LongPattern(const SparseColumns& matrix)
      : rows(static_cast<Long>(matrix.rows)),
        cols(static_cast<Long>(local_cols(matrix))),
        starts(matrix.starts.begin(), matrix.starts.end()),
        indices(matrix.indices.begin(), matrix.indices.end()) {}

  Long rows;
  Long cols;
  std::vector<Long> starts;
  std::vector<Long> indices;
};

/// For a matrix that fills in, and one that is not square.
class FrontalLu final : public LuFactor {
 public:
  /// With `by_size`, only the sizes of the entries as they are decide on the pivot of a column.
  FrontalLu(const SparseColumns& matrix, bool by_size)
      : rows_(matrix.rows), cols_(local_cols(matrix)) {
    umfpack_dl_defaults(control_.data());
    control_[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_UNSYMMETRIC;
    control_[UMFPACK_SCALE] = UMFPACK_SCALE_NONE;
    control_[UMFPACK_IRSTEP] = 0;
    control_[UMFPACK_SINGLETONS] = by_size ? 0 : 1;
    const LongPattern a(matrix);
    void* symbolic = nullptr;
    void* numeric = nullptr;
    if (umfpack_dl_symbolic(a.rows, a.cols, a.starts.data(), a.indices.data(), matrix.values.data(),
                            &symbolic, control_.data(), info_.data()) == UMFPACK_OK) {
      umfpack_dl_numeric(a.starts.data(), a.indices.data(), matrix.values.data(), symbolic,
                         &numeric, control_.data(), info_.data());
    }
    umfpack_dl_free_symbolic(&symbolic);
    numeric_.reset(numeric);
  }

  [[nodiscard]] bool is_regular() const {
    return numeric_ && info_[UMFPACK_RCOND] > kLeastPivotRatio;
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

  void solve(Span v, bool transposed) override {
    rhs_.assign(v.begin(), v.end());
    work_.resize(rows_);
    index_work_.resize(rows_);
    umfpack_dl_wsolve(transposed ? UMFPACK_At : UMFPACK_A, nullptr, nullptr, nullptr, v.data(),
                      rhs_.data(), numeric_.get(), control_.data(), nullptr, index_work_.data(),
                      work_.data());
  }

  [[nodiscard]] double cost() const override {
    constexpr double kPerEntry = 50;
    return kPerEntry * (info_[UMFPACK_LNZ] + info_[UMFPACK_UNZ]) +
           kBlockedFlop * info_[UMFPACK_FLOPS];
  }

 private:
  struct Free {
    void operator()(void* numeric) const { umfpack_dl_free_numeric(&numeric); }
  };

  std::size_t rows_;
  std::size_t cols_;
  std::array<double, UMFPACK_CONTROL> control_{};
  std::array<double, UMFPACK_INFO> info_{};
  std::unique_ptr<void, Free> numeric_;
  Vector rhs_;
  Vector work_;
  std::vector<Long> index_work_;
};

/// For a matrix that is triangular but for small blocks, as most bases are.
class BlockTriangularLu final : public LuFactor {
 public:
  explicit BlockTriangularLu(const SparseColumns& matrix) : pattern_(matrix) {
    klu_l_defaults(&common_);
    common_.tol = 0.1;
    common_.scale = 0;
    common_.ordering = 1;  // COLAMD
    symbolic_ =
        klu_l_analyze(pattern_.rows, pattern_.starts.data(), pattern_.indices.data(), &common_);
  }
  ~BlockTriangularLu() override {
    klu_l_free_numeric(&numeric_, &common_);
    klu_l_free_symbolic(&symbolic_, &common_);
  }
  BlockTriangularLu(const BlockTriangularLu&) = delete;
  BlockTriangularLu& operator=(const BlockTriangularLu&) = delete;

  [[nodiscard]] bool has_small_blocks() const {
    const Long kLargestBlock = getenv("KB") ? atoi(getenv("KB")) : 400;
    return symbolic_ != nullptr && symbolic_->maxblock <= kLargestBlock;
  }

  /// Returns whether the matrix is regular.
  bool factor(Vector values) {
    numeric_ = klu_l_factor(pattern_.starts.data(), pattern_.indices.data(), values.data(),
                            symbolic_, &common_);
    return numeric_ != nullptr && klu_l_rcond(symbolic_, numeric_, &common_) != 0 &&
           common_.rcond > kLeastPivotRatio;
  }

  void solve(Span v, bool transposed) override {
    (transposed ? klu_l_tsolve : klu_l_solve)(symbolic_, numeric_, pattern_.rows, 1, v.data(),
                                              &common_);
  }

  [[nodiscard]] double cost() const override {
    constexpr double kPerEntry = 30;
    return kPerEntry * static_cast<double>(numeric_->lnz + numeric_->unz + numeric_->nzoff);
  }

 private:
  LongPattern pattern_;
  klu_l_common common_{};
  klu_l_symbolic* symbolic_ = nullptr;
  klu_l_numeric* numeric_ = nullptr;
};

template <typename Lu>
std::unique_ptr<LuFactor> if_regular(std::unique_ptr<Lu> lu) {
  return lu->is_regular() ? std::move(lu) : nullptr;
}

}  // namespace

std::unique_ptr<LuFactor> factor_lu(const SparseColumns& matrix) {
  if (is_full(matrix)) return if_regular(std::make_unique<FullLu>(matrix));
  if (auto lu = std::make_unique<BlockTriangularLu>(matrix); lu->has_small_blocks()) {
    return lu->factor(matrix.values) ? std::move(lu) : nullptr;
  }
  return if_regular(std::make_unique<FrontalLu>(matrix, false));
}

std::optional<Indices> pivot_rows(const SparseColumns& tall) {
  return is_full(tall) ? FullLu(tall).pivot_rows() : FrontalLu(tall, true).pivot_rows();
}

}  // namespace skipm
