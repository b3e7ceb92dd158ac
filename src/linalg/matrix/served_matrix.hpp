#pragma once

#include <cstddef>
#include <memory>
#include <unordered_map>
#include <vector>

#include "linalg/matrix/matrix.hpp"
#include "linalg/matrix/transpose.hpp"
#include "parallel/partition.hpp"

namespace skipm {

/// A matrix for a serial algorithm on the root, whose columns stay on the ranks that hold them. The
/// other ranks *serve* the root: they multiply their columns when it asks, and send it the few that
/// it wants to read. If the root holds all columns, it asks nothing.
///
/// Column indices are global. Only the root may call the functions below run_on_root(), and only
/// from within that.
class ServedMatrix {
 public:
  /// `held` are this rank's columns. Collective.
  ServedMatrix(const Communicator& comm, Columns held);
  ServedMatrix(const ServedMatrix&) = delete;
  ServedMatrix& operator=(const ServedMatrix&) = delete;

  [[nodiscard]] std::size_t rows() const { return matrix_->rows(); }
  [[nodiscard]] std::size_t cols() const { return cols_.global; }

  /// Runs `work` on the root, while the others serve it. Collective.
  void run_on_root(FunctionRef<void()> work);

  /// Calls visit(row, value) on the nonzeros of column j. Another rank's column is fetched, unless
  /// the root has a copy.
  template <typename Visit>
  void for_column(std::size_t j, Visit&& visit) {
    if (j < cols_.local) return for_each_entry(*matrix_, j, visit);
    fetch({&j, 1});
    const Column& copy = copies_.at(j);
    for (std::size_t k = 0; k < copy.size(); ++k) visit(copy.row(k), copy.value(k));
  }

  /// Copies many columns to the root in one exchange. Indices beyond the matrix are ignored.
  void fetch(IndexSpan cols);

  /// Drops the root's copies of the columns that are no longer needed.
  void keep_copies_if(FunctionRef<bool(std::size_t j)> is_needed);

  /// As RowCombiner::multiply().
  void multiply_transposed(MarkedVector& v, double negligible, MarkedVector& products);

  /// Σₖ weights[k] a_cols[k], summed in long double.
  std::vector<long double> combine(IndexSpan cols, ConstSpan weights);

 private:
  enum class Request { columns, products, combination, done };

  /// An entry of a sparse vector.
  struct Item {
    std::size_t index;
    double value;
  };
  using Items = std::vector<Item>;

  [[nodiscard]] bool is_alone() const { return cols_.local == cols_.global; }
  [[nodiscard]] Items own_part(Items of_cols) const;
  Request ask(Request request, Items& items) const;

  // Each of these answers one request, on all ranks together.
  void copy_columns(const Items& cols);
  [[nodiscard]] Items products_with(const Items& v);
  [[nodiscard]] std::vector<long double> combination_of(const Items& cols, bool of_all_ranks) const;

  const Communicator& comm_;
  Columns held_;
  std::unique_ptr<Matrix> matrix_;
  Share cols_;
  RowCombiner by_rows_;
  std::unordered_map<std::size_t, Column> copies_;

  // The workspace of a serving rank. Both are zero between requests.
  MarkedVector weights_;
  MarkedVector products_;
};

}  // namespace skipm
