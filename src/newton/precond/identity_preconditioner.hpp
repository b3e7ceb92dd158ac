#pragma once

#include <utility>

#include "newton/precond/preconditioner.hpp"

namespace skipm {

// `--precond none`: P = I, and no correction.

/// R = I, whatever B is.
class IdentityFactor final : public GramFactor {
 public:
  explicit IdentityFactor(Vector regularization) : regularization_(std::move(regularization)) {}

  bool factor(const GramRows& /*b*/, ConstSpan least_shift) override {
    copy_to(least_shift, regularization_);
    return true;
  }
  [[nodiscard]] ConstSpan regularization() const override { return regularization_; }
  void solve_lower(ConstSpan e, Span halfway) const override { copy_to(e, halfway); }
  void solve_upper(ConstSpan halfway, Span u) const override { copy_to(halfway, u); }

 private:
  Vector regularization_;
};

class IdentityPreconditioner final : public Preconditioner {
 public:
  explicit IdentityPreconditioner(const ConstraintMatrix& matrix)
      : matrix_(matrix), factor_(Vector(matrix.rows())) {}

  [[nodiscard]] Kind kind() const override { return Kind::uncorrected; }

  [[nodiscard]] bool is_identity() const override { return true; }

  bool build(ConstSpan weights, double delta, std::uint64_t /*draw*/) override {
    return factor_.factor({matrix_, {}, weights}, Vector(matrix_.rows(), delta));
  }

  [[nodiscard]] const GramFactor& factor() const override { return factor_; }
  void lift(ConstSpan /*e*/, Span correction) override { set_zero(correction); }

  /// In exact arithmetic CG ends after m steps. Rounding delays it many times over.
  [[nodiscard]] std::size_t step_budget() const override { return 100 + 50 * matrix_.rows(); }

  std::optional<std::string> strengthen(std::size_t /*failures*/) override { return std::nullopt; }

 private:
  const ConstraintMatrix& matrix_;
  IdentityFactor factor_;
};

}  // namespace skipm
