#pragma once

#include "newton/precond/preconditioner.hpp"

namespace skipm {

class IdentityPreconditioner final : public Preconditioner {
 public:
  explicit IdentityPreconditioner(std::size_t rows) : regularization_(rows) {}

  [[nodiscard]] Kind kind() const override { return Kind::uncorrected; }

  [[nodiscard]] bool is_identity() const override { return true; }

  bool build(ConstSpan /*weights*/, double delta, std::uint64_t /*draw*/) override {
    regularization_.assign(regularization_.size(), delta);
    return true;
  }

  [[nodiscard]] ConstSpan regularization() const override { return regularization_; }
  void solve_lower(Span /*v*/) const override {}
  void solve_upper(Span /*v*/) const override {}
  void lift(ConstSpan /*e*/, Span correction) override { set_zero(correction); }

  /// In exact arithmetic CG ends after m steps. Rounding delays it many times over.
  [[nodiscard]] std::size_t step_budget() const override {
    return 100 + 50 * regularization_.size();
  }

  std::optional<std::string> strengthen(std::size_t /*failures*/) override { return std::nullopt; }

 private:
  Vector regularization_;
};

}  // namespace skipm
