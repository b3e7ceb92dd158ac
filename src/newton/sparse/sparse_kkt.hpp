#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "linalg/double_double.hpp"
#include "linalg/sparse/sparse_triangle.hpp"
#include "parallel/partition.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// The entries of the matrix K of a ReducedSystem, for a diagonal Q. Its kept columns are the long
/// ones. Its pattern is found once.
class SparseKkt {
 public:
  enum class Holds {
    all,       ///< Every rank has the whole pattern, and the root gets the sum of the values.
    own_term,  ///< A rank has only the diagonal, and the entries that its own columns make.
  };

  /// `columns` is this rank's slice, and must outlive this. A column is long if it has more than
  /// `longest_short` entries. Throws InputError if the pattern cannot fit in memory. Collective.
  SparseKkt(const Communicator& comm, const SparseColumns& columns, std::size_t longest_short,
            Holds holds = Holds::all);

  [[nodiscard]] std::size_t rows() const { return columns_.rows; }
  /// This rank's long columns, and their place among the k.
  [[nodiscard]] IndexSpan long_cols() const { return long_cols_; }
  [[nodiscard]] const Share& long_share() const { return long_share_; }

  /// The peak memory for a K with this many entries, on the root or on another of `ranks` ranks.
  static double bytes(double entries, std::size_t ranks, bool on_root);

  [[nodiscard]] double entries() const { return static_cast<double>(triangle_.rows.size()); }
  SparseTriangle& triangle() { return triangle_; }

  /// Fills in the values for D² = diag(weights). Collective.
  void assemble(ConstSpan weights);
  /// Like assemble(weights), but in double-double and into `values`. Collective.
  void assemble(ConstSpan weights, std::vector<DoubleDouble>& values) const;

 private:
  /// An entry of A, as its row sees it.
  struct RowEntry {
    std::size_t position;  ///< The entry's index in the arrays of `columns_`.
    std::uint32_t col;
    /// The number of the column's entries from this one down, or 0 for a long column.
    std::uint32_t tail;
  };

  [[nodiscard]] std::span<const RowEntry> row(std::size_t i) const {
    return std::span(row_entries_).subspan(row_starts_[i], row_starts_[i + 1] - row_starts_[i]);
  }
  void index_by_rows(std::size_t longest_short);
  [[nodiscard]] std::size_t border_row(std::size_t col) const;
  template <typename Visit>
  void visit_local_column(std::size_t i, Indices& seen_in, Visit visit) const;
  template <typename Real>
  void add_local_terms(ConstSpan weights, std::span<Real> values) const;
  void require_room_for(double entries) const;
  void find_local_pattern();
  void unite_patterns();

  const Communicator& comm_;
  const SparseColumns& columns_;
  Holds holds_;
  std::vector<std::size_t> long_cols_;
  Share long_share_;
  std::vector<std::size_t> row_starts_;
  std::vector<RowEntry> row_entries_;
  SparseTriangle triangle_;
};

}  // namespace skipm
