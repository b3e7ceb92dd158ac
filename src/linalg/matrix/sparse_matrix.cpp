#include <algorithm>
#include <cstring>

#include "linalg/matrix/columnwise_matrix.hpp"

namespace skipm {
namespace {

bool are_all_ones(ConstSpan values) {
  constexpr std::size_t kPiece = 512;
  static const Vector ones(kPiece, 1);
  for (std::size_t first = 0; first < values.size(); first += kPiece) {
    const ConstSpan piece = values.subspan(first, std::min(kPiece, values.size() - first));
    if (std::memcmp(piece.data(), ones.data(), piece.size_bytes()) != 0) return false;
  }
  return true;
}

/// Compressed sparse columns. With `AllOnes`, as in set covering, the products do not read the
/// values: those are two thirds of the bytes.
template <bool AllOnes>
class SparseMatrix final : public ColumnwiseMatrix<SparseMatrix<AllOnes>> {
 public:
  struct Entries {
    const std::uint32_t* rows;
    const double* values;
    std::size_t count;

    [[nodiscard]] std::size_t size() const { return count; }
    [[nodiscard]] std::size_t row(std::size_t k) const { return rows[k]; }
    [[nodiscard]] double value(std::size_t k) const { return AllOnes ? 1.0 : values[k]; }
  };

  explicit SparseMatrix(const SparseColumns& stored)
      : stored_(stored),
        starts_(stored.starts.data(), local_cols(stored)),
        ends_(IndexSpan(stored.starts).subspan(1)),
        entries_(stored.values.size()) {}

  SparseMatrix(const SparseMatrix& whole, IndexSpan picked) : stored_(whole.stored_) {
    for (const IndexSpan limits : {whole.starts_, whole.ends_}) {
      for (const std::size_t j : picked) picked_limits_.push_back(limits[j]);
    }
    starts_ = IndexSpan(picked_limits_).first(picked.size());
    ends_ = IndexSpan(picked_limits_).last(picked.size());
    for (const std::size_t j : picked) entries_ += whole.length(j);
  }

  [[nodiscard]] std::size_t rows() const override { return stored_.rows; }
  [[nodiscard]] std::size_t cols() const override { return starts_.size(); }
  [[nodiscard]] std::size_t entries() const override { return entries_; }
  [[nodiscard]] bool is_dense() const override { return false; }
  [[nodiscard]] std::size_t length(std::size_t j) const override { return ends_[j] - starts_[j]; }
  [[nodiscard]] Column column(std::size_t j) const override {
    return Column({values_ + starts_[j], length(j)}, indices_ + starts_[j]);
  }
  [[nodiscard]] std::unique_ptr<Matrix> subset(Indices picked) const override {
    return std::make_unique<SparseMatrix>(*this, picked);
  }

  [[nodiscard]] Entries entries_of(std::size_t j) const {
    return {indices_ + starts_[j], values_ + starts_[j], length(j)};
  }

  /// The threads get equal work, which counts the entries and one more for each column.
  template <typename Body>
  void fold_columns(Fold fold, Span total, Body body) const {
    const auto column_at = [&](std::size_t position) {
      const auto is_before = [&](const std::size_t& start) {
        return start + static_cast<std::size_t>(&start - starts_.data()) < position;
      };
      return static_cast<std::size_t>(std::ranges::partition_point(starts_, is_before) -
                                      starts_.begin());
    };
    fold_parts(stored_.values.size() + cols(), 1, fold, total,
               [&](std::size_t first, std::size_t end, Span own) {
                 body(column_at(first), column_at(end), own);
               });
  }

 private:
  const SparseColumns& stored_;
  const std::uint32_t* indices_ = stored_.indices.data();
  const double* values_ = stored_.values.data();
  Indices picked_limits_;  ///< For a subset: the starts of its columns, and then their ends.
  IndexSpan starts_;
  IndexSpan ends_;
  std::size_t entries_ = 0;
};

}  // namespace

std::unique_ptr<Matrix> view_of(const SparseColumns& stored) {
  if (are_all_ones(stored.values)) return std::make_unique<SparseMatrix<true>>(stored);
  return std::make_unique<SparseMatrix<false>>(stored);
}

}  // namespace skipm
