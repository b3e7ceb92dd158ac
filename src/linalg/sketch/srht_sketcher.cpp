#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

#include "linalg/random.hpp"
#include "linalg/sketch/sketcher.hpp"

namespace skipm {
namespace {

/// Entry (r, c) of a Walsh-Hadamard matrix of any order.
double hadamard(std::size_t r, std::size_t c) { return std::popcount(r & c) % 2 == 0 ? 1 : -1; }

/// The fast transform, of a power of two of items that are each `width` numbers long.
void transform(Span items, std::size_t width) {
  for (std::size_t half = width; half < items.size(); half *= 2) {
    for (std::size_t first = 0; first < items.size(); first += 2 * half) {
      for (std::size_t k = first; k < first + half; ++k) {
        const double other = items[k + half];
        items[k + half] = items[k] - other;
        items[k] += other;
      }
    }
  }
}

/// The entries of a Hadamard matrix factor over the high and low bits of their indices. So the
/// columns are taken in blocks of about w global indices: each block gets a small fast transform,
/// and is then added to the chosen rows with a sign. That costs m log w per column, and needs
/// nothing of another rank's columns.
class SrhtSketcher final : public DenseSketcher {
 public:
  using DenseSketcher::DenseSketcher;

 private:
  struct Column {
    std::size_t local;
    std::size_t id;
    double scale;  ///< ± dⱼ / √w
  };

  void draw(const SketchShape& shape, IndexSpan columns, ConstSpan weights) override {
    block_size_ = std::bit_ceil(shape.rows);
    chosen_rows_.resize(shape.rows);
    RandomStream(shape.seed, Purpose::sketch_rows, 0, shape.draw)
        .choose(std::max(block_size_, std::bit_ceil(matrix_.global_id_count())), chosen_rows_);
    columns_.clear();
    for (const std::size_t j : columns) {
      const std::size_t id = matrix_.global_id(j);
      const double sign = RandomStream(shape.seed, Purpose::sketch, id, shape.draw).sign();
      columns_.push_back({j, id, sign * std::sqrt(weights[j] / static_cast<double>(shape.rows))});
    }
    form_partial();
  }

  /// Calls visit(base, columns) for each block, whose global indices begin at `base`.
  template <typename Visit>
  void for_each_block(Visit visit) const {
    for (auto first = columns_.begin(); first != columns_.end();) {
      const std::size_t base = first->id - first->id % block_size_;
      const auto end = std::find_if(first, columns_.end(),
                                    [&](const Column& c) { return c.id >= base + block_size_; });
      visit(base, std::span(first, end));
      first = end;
    }
  }

  void form_partial() {
    const std::size_t m = matrix_.rows();
    const auto item = [m](Vector& items, std::size_t k) { return Span(items).subspan(k * m, m); };
    partial_.assign(chosen_rows_.size() * m, 0);
    Vector block(block_size_ * m);
    for_each_block([&](std::size_t base, std::span<const Column> columns) {
      set_zero(block);
      for (const Column& c : columns)
        matrix_.copy_column(c.local, c.scale, item(block, c.id - base));
      transform(block, m);
      for (std::size_t row = 0; row < chosen_rows_.size(); ++row) {
        const std::size_t r = chosen_rows_[row];
        add_scaled(hadamard(r, base), item(block, r % block_size_), item(partial_, row));
      }
    });
  }

  void add_transposed(ConstSpan v, Span target) const override {
    Vector block(block_size_);
    for_each_block([&](std::size_t base, std::span<const Column> columns) {
      set_zero(block);
      for (std::size_t row = 0; row < v.size(); ++row) {
        const std::size_t r = chosen_rows_[row];
        block[r % block_size_] += hadamard(r, base) * v[row];
      }
      transform(block, 1);
      for (const Column& c : columns) target[c.local] += c.scale * block[c.id - base];
    });
  }

  std::size_t block_size_ = 1;
  std::vector<std::size_t> chosen_rows_;
  std::vector<Column> columns_;
};

}  // namespace

std::unique_ptr<Sketcher> make_srht_sketcher(const Communicator& comm,
                                             const ConstraintMatrix& matrix) {
  return std::make_unique<SrhtSketcher>(comm, matrix);
}

}  // namespace skipm
