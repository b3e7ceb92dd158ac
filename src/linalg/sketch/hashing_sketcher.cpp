#include <cmath>
#include <numeric>
#include <vector>

#include "linalg/random.hpp"
#include "linalg/sketch/sketcher.hpp"

namespace skipm {
namespace {

/// This rank's columns of W D are stored by rows. Forming B row by row keeps the sum in the
/// first-level cache, and each nonzero of W then costs one read of its column of A.
class HashingSketcher final : public Sketcher {
 public:
  using Sketcher::Sketcher;

 private:
  void draw(const SketchShape& shape, IndexSpan columns, ConstSpan weights) override {
    const std::size_t s = shape.nonzeros;
    std::vector<std::size_t> rows(columns.size() * s);
    Vector entries(rows.size());
    constexpr std::size_t kDrawWork = 16;
    in_parts(columns.size(), kDrawWork * s, [&](std::size_t first, std::size_t end) {
      for (std::size_t k = first; k < end; ++k) {
        RandomStream random(shape.seed, Purpose::sketch, matrix_.global_id(columns[k]), shape.draw);
        random.choose(shape.rows, std::span(rows).subspan(k * s, s));
        const double size = std::sqrt(weights[columns[k]] / static_cast<double>(s));
        for (double& entry : Span(entries).subspan(k * s, s)) entry = random.sign() * size;
      }
    });

    // A counting sort by row, which keeps each row's columns in order.
    row_starts_.assign(shape.rows + 1, 0);
    for (const std::size_t row : rows) ++row_starts_[row + 1];
    std::partial_sum(row_starts_.begin(), row_starts_.end(), row_starts_.begin());
    columns_.resize(rows.size());
    entries_.resize(rows.size());
    std::vector<std::size_t> next = row_starts_;
    for (std::size_t k = 0; k < columns.size(); ++k) {
      for (std::size_t p = k * s; p < (k + 1) * s; ++p) {
        const std::size_t place = next[rows[p]]++;
        columns_[place] = columns[k];
        entries_[place] = entries[p];
      }
    }
  }

  void form_partial_row(std::size_t row, Span sum) const override {
    const std::size_t first = row_starts_[row];
    const std::size_t count = row_starts_[row + 1] - first;
    matrix_.combine(IndexSpan(columns_).subspan(first, count),
                    ConstSpan(entries_).subspan(first, count), sum);
  }

  void add_transposed(ConstSpan v, Span target) const override {
    for (std::size_t row = 0; row < v.size(); ++row) {
      for (std::size_t p = row_starts_[row]; p < row_starts_[row + 1]; ++p) {
        target[columns_[p]] += entries_[p] * v[row];
      }
    }
  }

  std::vector<std::size_t> row_starts_;
  std::vector<std::size_t> columns_;
  Vector entries_;
};

}  // namespace

std::unique_ptr<Sketcher> make_hashing_sketcher(const Communicator& comm,
                                                const ConstraintMatrix& matrix) {
  return std::make_unique<HashingSketcher>(comm, matrix);
}

}  // namespace skipm
