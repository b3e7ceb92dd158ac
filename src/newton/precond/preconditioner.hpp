#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "linalg/factor/gram_factor.hpp"

namespace skipm {

/// A matrix P = RᵀR that stands in for M = A D² Aᵀ + Δ.
class Preconditioner {
 public:
  enum class Kind {
    exact,        ///< P = M up to rounding, so one solve with P is usually enough.
    approximate,  ///< P ≈ M.
    uncorrected,  ///< P is no product BᵀB of columns of A D, so it allows no correction.
  };

  /// With an exact P, inner steps only make up for rounding, and more than these are no use.
  static constexpr std::size_t kExactStepBudget = 20;

  virtual ~Preconditioner() = default;

  /// The kind of the P that was built last.
  [[nodiscard]] virtual Kind kind() const = 0;

  [[nodiscard]] virtual bool is_identity() const { return false; }

  /// Builds P for D² = diag(weights). Different draws give independent random choices. Returns
  /// false if the factorisation breaks down. Collective.
  [[nodiscard]] virtual bool build(ConstSpan weights, double delta, std::uint64_t draw) = 0;

  /// R and Δ, of the P that was built last. strengthen() and sharpen() may invalidate the
  /// reference.
  [[nodiscard]] virtual const GramFactor& factor() const = 0;

  /// Sets `correction` to a vector v on this rank's columns with A v = (P − Δ) P⁻¹e. Collective.
  virtual void lift(ConstSpan e, Span correction) = 0;

  /// Inner steps after which a solve counts as failed.
  [[nodiscard]] virtual std::size_t step_budget() const = 0;

  /// Records how many inner steps a solve took with the present P.
  virtual void note_steps(std::size_t /*steps*/) {}

  /// Makes the coming builds more reliable, after the given number of failures in a row. Returns
  /// what was done, or nothing if there is no remedy left.
  virtual std::optional<std::string> strengthen(std::size_t failures) = 0;

  /// Moves to a factorisation that needs a smaller Δ, if there is one. Returns what was done.
  virtual std::optional<std::string> sharpen() { return std::nullopt; }
};

}  // namespace skipm
