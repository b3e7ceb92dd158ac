#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "sifting/base_point.hpp"

namespace skipm {

/// The reduced costs rⱼ = gⱼ − aⱼᵀy of all columns, where g is the gradient at the base point, with
/// the sign for minimising. Each rank prices its own columns, and A is not copied.
///
/// Two things save reads of A. The partner of a parallel column gets its price from its leader. And
/// *screening* skips a column whose hyperplane rⱼ = 0 is further from the last y than y has moved
/// since, as its reduced cost cannot have changed sign.
class Pricing {
 public:
  /// `row_scale` is the diagonal of an R that makes the rows alike in size. Collective.
  Pricing(const Communicator& comm, const ProblemView& whole, const BasePoint& base,
          Vector row_scale);

  /// Makes every reduced cost that of y, in at most one pass. Collective.
  void price_all(const Vector& y);

  /// Does so for the columns that are `needed`, and for all that may be violated. The others may
  /// keep the reduced costs of an earlier y. Collective.
  void price_violated(const Vector& y, std::span<const std::uint8_t> needed);

  /// Follows a change of gⱼ. Local.
  void add_to_gradient(std::size_t j, double change);

  [[nodiscard]] ConstSpan reduced_costs() const { return reduced_costs_; }

  /// 1 / ‖R aⱼ‖, from the first pricing on. A reduced cost times this is the distance of R⁻¹y from
  /// the column's hyperplane, whatever the column's unit.
  [[nodiscard]] const std::vector<float>& inverse_lengths() const { return inverse_lengths_; }

 private:
  void multiply(ConstSpan y, Span prices);
  void measure_and_multiply(ConstSpan y, Span prices);

  const Communicator& comm_;
  const ProblemView& whole_;
  const BasePoint& base_;
  Vector row_scale_;
  bool skips_reads_;  ///< Whether the columns are long enough for the two savings to pay.
  std::optional<ColumnPairs> pairs_;
  std::vector<float> inverse_lengths_;
  std::optional<Vector> y_;  ///< The y at which all columns were priced last.
  Vector reduced_costs_;
  Indices repriced_cols_;  ///< The columns that were priced at a later y,
  Vector earlier_costs_;   ///< and the reduced costs that they have at y_.
};

}  // namespace skipm
