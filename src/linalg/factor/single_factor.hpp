#pragma once

#include <cstddef>
#include <vector>

#include "linalg/factor/gram_factor.hpp"
#include "linalg/factor/shared_cholesky.hpp"

namespace skipm {

/// A Cholesky factor of BᵀB + Δ that is formed, sent and kept in single precision, which halves its
/// time and its traffic. It can only precondition. B must have no dense rows.
///
/// If the ranks share the solves, each computes some adjacent columns of R⁻¹ from the whole R, with
/// no message. A halfway vector is then distributed like those columns.
class SingleFactor final : public GramFactor {
 public:
  SingleFactor(const Communicator& comm, std::size_t order, const Sharing& sharing);

  bool factor(const GramRows& b, ConstSpan least_shift) override;
  [[nodiscard]] ConstSpan regularization() const override { return shifts_; }
  [[nodiscard]] bool is_distributed() const override { return shares_solves_; }
  [[nodiscard]] std::size_t halfway_size() const override { return cols_.local; }
  void solve_lower(ConstSpan e, Span halfway) const override;
  void solve_upper(ConstSpan halfway, Span u) const override;

 private:
  void form_gram(const GramRows& b);

  const Communicator& comm_;
  bool shares_solves_;
  Share cols_;  ///< This rank's part of a halfway vector.
  SharedCholesky<float> cholesky_;
  std::vector<float> square_;   ///< This rank's term of BᵀB, and then R.
  std::vector<float> inverse_;  ///< Its columns of R⁻¹, if the solves are shared.
  Vector shifts_;
};

}  // namespace skipm
