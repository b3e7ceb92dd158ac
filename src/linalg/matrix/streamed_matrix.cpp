#include "linalg/matrix/streamed_matrix.hpp"

#include <algorithm>
#include <array>
#include <future>
#include <mutex>
#include <numeric>
#include <optional>
#include <string>
#include <unordered_map>
#include <utility>

#include "linalg/matrix/columnwise_matrix.hpp"
#include "parallel/progress.hpp"
#include "skipm/error.hpp"

namespace skipm {
namespace {

/// A piece of this size stays in the last cache while several products read it.
constexpr double kCachedPiece = 8e6;

/// Each row of a dense piece is a request to the file system, which should not be shorter than
/// this.
constexpr double kLeastRequest = 32e3;

/// The two pieces take at most this share of the buffer, and kept columns the rest.
constexpr double kShareForPieces = 0.5;

/// Of more columns than one in this many, the products are faster in a whole pass.
constexpr std::size_t kPassFromOneIn = 16;

Column owned_copy(const Column& column, std::size_t rows) {
  std::vector<std::uint32_t> places(column.size() < rows ? column.size() : 0);
  for (std::size_t k = 0; k < places.size(); ++k)
    places[k] = static_cast<std::uint32_t>(column.row(k));
  return Column(Vector(column.values().begin(), column.values().end()), std::move(places));
}

/// The columns that were read singly of late, since a working set asks for them again. When the
/// newer half is full, the older one is dropped.
class KeptColumns {
 public:
  explicit KeptColumns(double bytes) : half_(bytes / 2) {}

  const Column* find(std::size_t j) {
    if (const auto found = newer_.find(j); found != newer_.end()) return &found->second;
    auto node = older_.extract(j);
    return node ? &keep(j, std::move(node.mapped())) : nullptr;
  }

  const Column& keep(std::size_t j, Column column) {
    constexpr double kOverhead = 200;  // The map's node, and the headers of three allocations.
    const double bytes = kOverhead + 12 * static_cast<double>(column.size());
    if (used_ + bytes > half_) {
      older_ = std::exchange(newer_, {});
      used_ = 0;
    }
    used_ += bytes;
    return newer_.try_emplace(j, std::move(column)).first->second;
  }

 private:
  double half_;
  double used_ = 0;
  std::unordered_map<std::size_t, Column> newer_;
  std::unordered_map<std::size_t, Column> older_;
};

class StreamedMatrix final : public ColumnwiseMatrix<StreamedMatrix>, public Stream {
 public:
  StreamedMatrix(std::unique_ptr<PieceReader> reader, StreamLayout layout, double buffer_bytes)
      : reader_(std::move(reader)),
        layout_(std::move(layout)),
        piece_bytes_(piece_bytes(buffer_bytes, layout_)),
        kept_(buffer_bytes - 2 * piece_bytes_) {}

  [[nodiscard]] std::size_t rows() const override { return layout_.rows; }
  [[nodiscard]] std::size_t cols() const override { return layout_.cols.local; }
  [[nodiscard]] std::size_t entries() const override { return start_of(cols()) - start_of(0); }
  [[nodiscard]] bool is_dense() const override { return layout_.starts.empty(); }
  [[nodiscard]] std::size_t value_bytes() const override { return layout_.value_bytes; }
  [[nodiscard]] std::size_t length(std::size_t j) const override {
    return start_of(j + 1) - start_of(j);
  }
  [[nodiscard]] const Stream* stream() const override { return this; }

  void report_to(Context* context) const override { context_ = context; }

  void require_sound() const override {
    if (failure_) throw InputError(*failure_);
    reader_->require_unchanged();
  }

  /// A walk through all columns would push out those that are worth keeping, so a column that
  /// follows the last one is not kept.
  [[nodiscard]] Column column(std::size_t j) const override {
    const std::scoped_lock lock(mutex_);
    const bool follows = std::exchange(last_asked_, j) + 1 == j;
    if (const Column* const kept = kept_.find(j)) return owned_copy(*kept, rows());
    if (j < window_.first || j >= window_.end()) move_window(j);
    if (failure_) return Column(Vector(is_dense() ? rows() : 0));
    Column found = owned_copy(pieces_[0].matrix->column(j - window_.first), rows());
    return follows ? std::move(found) : owned_copy(kept_.keep(j, std::move(found)), rows());
  }

  /// The first pass over a dense matrix notes its singletons.
  [[nodiscard]] bool is_singleton(std::size_t j) const override {
    return singletons_.size() == cols() ? singletons_[j] : Matrix::is_singleton(j);
  }

  void for_each_run(Fold fold, Span total, RunVisitor visit) const override {
    set_zero(total);
    Vector part(total.size());
    for_each_piece([&](std::size_t start, const Matrix& piece) {
      piece.for_each_run(fold, part, [&](std::size_t first, const Matrix& run, Span own) {
        visit(start + first, run, own);
      });
      fold_into(fold, part, total);
    });
  }

  void multiply(ConstSpan x, Span sum) const override {
    fold_pieces(Fold::sum, sum, [&](const Share& at, const Matrix& piece, Span part) {
      piece.multiply(x.subspan(at.first, at.local), part);
    });
  }

  void multiply_transposed(ConstSpan v, Span products) const override {
    for_each_piece([&](std::size_t first, const Matrix& piece) {
      piece.multiply_transposed(v, products.subspan(first, piece.cols()));
    });
  }

  void squared_norms(ConstSpan row_scale, Span norms) const override {
    for_each_piece([&](std::size_t first, const Matrix& piece) {
      piece.squared_norms(row_scale, norms.subspan(first, piece.cols()));
    });
  }

  void largest_entries(ConstSpan row_scale, ConstSpan col_scale, Span in_rows,
                       Span in_cols) const override {
    fold_pieces(Fold::maximum, in_rows, [&](const Share& at, const Matrix& piece, Span part) {
      piece.largest_entries(row_scale, col_scale.subspan(at.first, at.local), part,
                            in_cols.subspan(at.first, at.local));
    });
  }

  void absolute_products(ConstSpan x, ConstSpan y, Span sum, Span products) const override {
    fold_pieces(Fold::sum, sum, [&](const Share& at, const Matrix& piece, Span part) {
      piece.absolute_products(x.subspan(at.first, at.local), y, part,
                              products.subspan(at.first, at.local));
    });
  }

  void dots(IndexSpan columns, ConstSpan v, Span products) const override {
    if (kPassFromOneIn * columns.size() <= cols()) {
      for (std::size_t k = 0; k < columns.size(); ++k)
        products[k] = dot_column(*this, columns[k], v);
      return;
    }
    Vector all(cols());
    multiply_transposed(v, all);
    for (std::size_t k = 0; k < columns.size(); ++k) products[k] = all[columns[k]];
  }

  void combine(IndexSpan columns, ConstSpan weights, Span sum) const override {
    set_zero(sum);
    if (columns.empty()) return;
    Vector x(cols());
    for (std::size_t k = 0; k < columns.size(); ++k) x[columns[k]] += weights[k];
    if (kPassFromOneIn * columns.size() > cols()) return multiply(x, sum);
    for (std::size_t j = 0; j < x.size(); ++j) {
      if (x[j] != 0) for_each_entry(*this, j, [&](std::size_t i, double a) { sum[i] += a * x[j]; });
    }
  }

 private:
  static void fold_into(Fold fold, ConstSpan part, Span total) {
    for (std::size_t i = 0; i < total.size(); ++i)
      total[i] = fold == Fold::sum ? total[i] + part[i] : std::max(total[i], part[i]);
  }

  [[nodiscard]] std::size_t start_of(std::size_t j) const {
    return is_dense() ? j * rows() : layout_.starts[j];
  }

  /// The largest piece that begins at `first` and has at most `most` columns. It ends with a chunk
  /// if it can.
  [[nodiscard]] Share piece_at(std::size_t first, std::size_t most) const {
    const auto entry_bytes = static_cast<double>(is_dense() ? value_bytes() : 12);
    const auto entries = static_cast<std::size_t>(piece_bytes_ / entry_bytes);
    std::size_t count =
        std::min({most, cols() - first, entries / (is_dense() ? rows() + 1 : 2) + 1});
    while (count > 1 && start_of(first + count) - start_of(first) > entries) count -= count / 8 + 1;
    const std::size_t excess = (layout_.cols.first + first + count) % layout_.chunk_cols;
    if (first + count < cols() && excess < count) count -= excess;
    return {.first = first, .local = count};
  }

  /// Leaves columns without entries if the file fails, now or before.
  void read(const Share& at, Piece& piece) const {
    try {
      if (!failure_) return reader_->read(at.first, at.local, piece);
    } catch (const InputError& error) {
      failure_ = error.what();
    }
    piece.sparse = {.rows = rows(), .starts = Indices(at.local + 1)};
    piece.matrix = view_of(piece.sparse);
  }

  void stop_after_failure() const {
    if (failure_ && context_ != nullptr) context_->interrupt();
  }

  /// As a file system reads ahead: the window doubles while the columns that are asked for lie
  /// close behind it, and is otherwise as small as can be.
  void move_window(std::size_t j) const {
    const bool is_close = j >= window_.end() && j - window_.end() < layout_.request_cols;
    window_ = piece_at(j, std::max(is_close ? 2 * window_.local : 1, layout_.chunk_cols));
    read(window_, pieces_[0]);
    stop_after_failure();
  }

  void for_each_piece(FunctionRef<void(std::size_t first, const Matrix& piece)> visit) const {
    window_ = {};
    if (cols() == 0) return;
    const bool notes_singletons = is_dense() && singletons_.empty();
    Progress progress(context_, "reading the matrix", cols());
    Share present = piece_at(0, cols());
    read(present, pieces_[0]);
    for (std::size_t turn = 0; present.local > 0; turn ^= 1U) {
      const Share next = present.end() < cols() ? piece_at(present.end(), cols()) : Share{};
      std::future<void> ahead;
      if (next.local > 0)
        ahead = std::async(std::launch::async, [&] { read(next, pieces_.at(turn ^ 1U)); });
      const Matrix& piece = *pieces_.at(turn).matrix;
      visit(present.first, piece);
      for (std::size_t j = 0; notes_singletons && j < present.local; ++j)
        singletons_.push_back(piece.is_singleton(j));
      if (ahead.valid()) ahead.get();
      progress.reach(present.end());
      present = next;
    }
    stop_after_failure();
  }

  /// total ← the sum or the maximum of what `body` makes of each piece.
  template <typename Body>
  void fold_pieces(Fold fold, Span total, Body body) const {
    set_zero(total);
    Vector part(total.size());
    for_each_piece([&](std::size_t first, const Matrix& piece) {
      body(Share{first, piece.cols()}, piece, part);
      fold_into(fold, part, total);
    });
  }

  std::unique_ptr<PieceReader> reader_;
  StreamLayout layout_;
  double piece_bytes_;
  mutable Context* context_ = nullptr;
  mutable std::optional<std::string> failure_;
  mutable std::array<Piece, 2> pieces_;
  mutable std::vector<bool> singletons_;

  // For single columns, which threads may ask for at once.
  mutable std::mutex mutex_;
  mutable Share window_;  ///< The columns in the first piece, between passes.
  mutable std::size_t last_asked_ = 0;
  mutable KeptColumns kept_;
};

}  // namespace

double piece_bytes(double buffer_bytes, const StreamLayout& layout) {
  const double rows = layout.starts.empty() ? static_cast<double>(layout.rows) : 0;
  const auto of_chunk = static_cast<double>(layout.chunk_cols * layout.value_bytes);
  return std::min(std::max(kCachedPiece, (rows + 1) * std::max(kLeastRequest, of_chunk)),
                  kShareForPieces * buffer_bytes / 2);
}

std::unique_ptr<Matrix> streamed_matrix(std::unique_ptr<PieceReader> reader, StreamLayout layout,
                                        double buffer_bytes) {
  return std::make_unique<StreamedMatrix>(std::move(reader), std::move(layout), buffer_bytes);
}

}  // namespace skipm
