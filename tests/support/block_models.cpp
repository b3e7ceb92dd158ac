#include "support/block_models.hpp"

#include <algorithm>
#include <numeric>
#include <random>

namespace skipm::test {
namespace {

class BlockModelBuilder {
 public:
  BlockModelBuilder(const BlockShape& shape, std::uint64_t seed)
      : shape_(shape),
        engine_(seed),
        row_at_(shuffled(shape.blocks * shape.rows + shape.linking_rows)),
        col_at_(shuffled(2 * shape.blocks * shape.rows + shape.linking_cols)) {}

  Lp build() && {
    lp_.a.assign(row_at_.size(), Vector(col_at_.size()));
    if (shape_.has_squares || shape_.is_coupled)
      lp_.q.assign(col_at_.size(), Vector(col_at_.size()));
    for (std::size_t b = 0; b < shape_.blocks; ++b) add_block(b);
    add_bounds_and_costs();
    return std::move(lp_);
  }

 private:
  Indices shuffled(std::size_t count) {
    Indices order(count);
    std::iota(order.begin(), order.end(), std::size_t{0});
    std::ranges::shuffle(order, engine_);
    return order;
  }
  std::size_t below(std::size_t count) { return engine_() % count; }
  double positive() { return 0.5 + static_cast<double>(below(1000)) / 1000; }
  double any_sign() { return below(2) == 0 ? positive() : -positive(); }
  void add_entry(std::size_t i, std::size_t j) { lp_.a[row_at_[i]][col_at_[j]] = any_sign(); }

  /// Adds (xⱼ − xₖ)² / 2.
  void couple(std::size_t j, std::size_t k) {
    for (const auto& [u, v] : {std::pair(col_at_[j], col_at_[k]), {col_at_[k], col_at_[j]}}) {
      ++lp_.q[u][u];
      --lp_.q[u][v];
    }
  }

  void add_block(std::size_t b) {
    const std::size_t rows = shape_.rows;
    const std::size_t row = b * rows;
    const std::size_t col = 2 * row;
    const std::size_t all_rows = shape_.blocks * rows;
    for (std::size_t j = 0; j < 2 * rows; ++j) {
      for (const std::size_t i : {j / 2, (j / 2 + 1) % rows, below(rows)})
        add_entry(row + i, col + j);
      if (shape_.has_squares && below(2) == 0)
        lp_.q[col_at_[col + j]][col_at_[col + j]] += positive();
      if (shape_.is_coupled && j % 3 == 1) couple(col + j, col + j - 1);
    }
    for (std::size_t i = 0; i < rows; ++i) add_entry(row + i, col);  // It is long in a tall block.
    for (std::size_t k = 0; k < shape_.linking_rows; ++k) {
      add_entry(all_rows + k, col + below(2 * rows));
      add_entry(all_rows + k, col + below(2 * rows));
    }
    for (std::size_t k = 0; k < shape_.linking_cols; ++k) {
      add_entry(row + below(rows), 2 * all_rows + k);
      add_entry(row + below(rows), 2 * all_rows + k);
      if (b < shape_.linking_rows) add_entry(all_rows + b, 2 * all_rows + k);
      if (shape_.is_coupled) couple(2 * all_rows + k, k > 0 && b == 0 ? 2 * all_rows : col + 2);
    }
    if (shape_.is_chain && b > 0) add_entry(row - 1, col + 1);
  }

  /// x = 1 is feasible, and so are multipliers with the signs that the bounds ask for.
  void add_bounds_and_costs() {
    const std::size_t n = col_at_.size();
    lp_.cost.resize(n);
    for (const Vector& row : lp_.a) {
      const double activity = std::reduce(row.begin(), row.end());
      const std::size_t kind = below(4);
      lp_.row_lower.push_back(kind == 0 ? activity : kind == 1 ? -kInf : activity - positive());
      lp_.row_upper.push_back(kind == 0 ? activity : kind == 2 ? kInf : activity + positive());
      add_scaled(kind == 1 ? -positive() : positive(), row, lp_.cost);
    }
    for (std::size_t j = 0; j < n; ++j) {
      const std::size_t kind = below(8);
      lp_.col_lower.push_back(kind < 2 ? -kInf : 0);
      lp_.col_upper.push_back(kind == 1 || kind == 2 ? 3 : kInf);
      lp_.cost[j] += kind == 0 ? 0 : kind == 1 ? -positive() : positive();
    }
  }

  BlockShape shape_;
  std::mt19937_64 engine_;
  Indices row_at_;
  Indices col_at_;
  Lp lp_;
};

}  // namespace

Lp block_model(const BlockShape& shape, std::uint64_t seed) {
  return BlockModelBuilder(shape, seed).build();
}

}  // namespace skipm::test
