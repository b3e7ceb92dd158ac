#pragma once

#include <optional>

#include "linalg/matrix/checked_operator.hpp"
#include "problem/problem_view.hpp"
#include "skipm/column_source.hpp"

namespace skipm {

/// The columns of an operator as a ColumnSource: a pricing is one product with Aᵀ, and a column is
/// one with A. Each variable is measured from x̄ⱼ, the value nearest to 0 that its bounds allow. The
/// source's column 2j is its rise from there, and column 2j + 1 its fall. Q must be diagonal. All
/// functions are collective.
class OperatorSource final : public ColumnSource {
 public:
  /// The matrix of `problem` is not read. The arguments must outlive this.
  OperatorSource(const Communicator& comm, const ProblemView& problem,
                 const CheckedOperator& matrix, const std::optional<Solution>& guess);

  /// The rows for the moves from x̄, without any columns.
  [[nodiscard]] const Problem& rows() const { return rows_; }

  std::vector<Offer> price(const PricingRequest& request) override;
  SourceColumns columns(std::span<const std::uint64_t> ids) override;
  SourceStart start() override;

  /// The result in the terms of the problem.
  [[nodiscard]] Result postsolve(SourceResult moves) const;

 private:
  [[nodiscard]] double base(std::size_t j) const;
  [[nodiscard]] double square(std::size_t j) const;
  [[nodiscard]] double gradient(std::size_t j, double x) const {
    return problem_.cost[j] + square(j) * x;
  }
  [[nodiscard]] double room(std::uint64_t id) const;

  const Communicator& comm_;
  const ProblemView& problem_;
  const CheckedOperator& matrix_;
  const std::optional<Solution>& guess_;
  std::size_t first_id_;  ///< Among those of all ranks.
  Problem rows_;
};

}  // namespace skipm
