#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "skipm/options.hpp"

namespace skipm {

/// What the linear algebra needs to know. The fields mean what they do in Options.
struct NewtonSettings {
  Precond precond = Precond::automatic;
  Krylov krylov = Krylov::automatic;
  Sketch sketch = Sketch::hashing;
  Factor factor = Factor::automatic;
  std::optional<double> sketch_rows{};
  std::optional<std::size_t> sketch_nonzeros{};
  std::optional<double> drop_threshold{};
  std::optional<std::size_t> dense_cols{};
  std::optional<std::size_t> dense_rows{};
  std::optional<double> inner_tolerance{};
  std::optional<std::size_t> inner_steps{};
  bool single_copy = true;
  bool correction = true;
  bool diagnostics = false;
  double tolerance = 1e-8;
  std::uint64_t seed = 0;
  Switch blocks = Switch::off;
  /// Not an option: the matrix serves only a few iterations, as in a round of a working set.
  bool is_short_lived = false;
};

inline bool sketches(Precond precond) {
  return precond == Precond::hybrid || precond == Precond::sketch;
}

/// Whether `precond` is for the augmented system, and not for the normal equations.
inline bool is_for_augmented(Precond precond) {
  return precond == Precond::block_cholesky || precond == Precond::block_ldlt ||
         precond == Precond::factorized;
}

/// Whether `precond` leaves columns out, as those of Gondzio, Pougkakiotis and Pearson do.
inline bool is_sparsified(Precond precond) {
  return precond == Precond::dropping || precond == Precond::dropping_ldlt ||
         is_for_augmented(precond);
}

/// Whether `precond` drops dense columns and cuts off dense rows. They would fill a Cholesky factor
/// of the normal matrix, but not an LDLᵀ factor of the augmented one.
inline bool treats_dense_lines(Precond precond) {
  return precond == Precond::dropping || precond == Precond::block_cholesky;
}

/// Whether some option makes sense only with a sketch, or only with inner steps.
inline bool asks_for_sketch(const NewtonSettings& settings) {
  return settings.sketch_rows || settings.sketch_nonzeros || settings.sketch != Sketch::hashing ||
         settings.inner_steps || settings.inner_tolerance;
}

/// Whether some option makes sense only for the normal equations.
inline bool needs_normal_equations(const NewtonSettings& settings) {
  const bool is_direct =
      settings.precond == Precond::automatic || settings.precond == Precond::exact;
  return !is_for_augmented(settings.precond) &&
         (!is_direct || asks_for_sketch(settings) || settings.diagnostics ||
          settings.krylov != Krylov::automatic || settings.factor != Factor::automatic);
}

/// Whether the other settings leave the solver free to factor blocks side by side.
inline bool allows_blocks(const NewtonSettings& settings) {
  return (settings.precond == Precond::automatic || settings.precond == Precond::exact) &&
         (settings.factor == Factor::automatic || settings.factor == Factor::cholesky) &&
         !asks_for_sketch(settings) && !settings.diagnostics;
}

/// The user's Krylov method, or for `automatic` MINRES on the augmented system and CG otherwise.
inline Krylov krylov_for(const NewtonSettings& settings) {
  if (settings.krylov != Krylov::automatic) return settings.krylov;
  return is_for_augmented(settings.precond) ? Krylov::minres : Krylov::cg;
}

}  // namespace skipm
