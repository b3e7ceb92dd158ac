#pragma once

#include <optional>
#include <vector>

#include "linalg/matrix/column_pairs.hpp"
#include "linalg/matrix/column_slice.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// The products Aᵀy with all columns, each on its own rank. A is not copied.
class Pricing {
 public:
  /// `row_scale` makes the rows alike in size.
  Pricing(const Communicator& comm, const Columns& matrix, Vector row_scale)
      : comm_(comm),
        matrix_(matrix),
        slice_(make_slice(matrix)),
        row_scale_(std::move(row_scale)) {}

  /// prices ← Aᵀy, in one pass. The first also measures the columns and finds their twins, which
  /// the later ones do not read. Collective.
  void multiply(ConstSpan y, Span prices);

  /// ‖R⁻¹(y − y′)‖. No product changes by more than this times the length of its column.
  [[nodiscard]] double distance(ConstSpan y, ConstSpan other) const;

  /// Whether reading so many columns by themselves is well worth the sorting out. Local.
  [[nodiscard]] bool is_few(std::size_t columns) const;
  /// Whether the columns are long enough for that to be possible.
  [[nodiscard]] bool has_long_columns() const { return has_long_columns_; }

  /// 1 / ‖R aⱼ‖, from the first product on. A reduced cost times this is the distance of y from the
  /// column's hyperplane, whatever the column's unit.
  [[nodiscard]] const std::vector<float>& inverse_lengths() const { return inverse_lengths_; }

  [[nodiscard]] const StoredSlice& slice() const { return *slice_; }

 private:
  void survey(ConstSpan y, Span prices);

  const Communicator& comm_;
  const Columns& matrix_;
  std::unique_ptr<StoredSlice> slice_;
  Vector row_scale_;
  bool has_surveyed_ = false;
  bool has_long_columns_ = false;
  std::vector<float> inverse_lengths_;
  std::optional<TwinLinks> twins_;
  Vector folded_;
};

}  // namespace skipm
