#pragma once

#include <optional>

#include "ipm/newton_system.hpp"
#include "ipm/outer_method.hpp"
#include "skipm/error.hpp"

namespace skipm {

// The base of the papers' path-following methods: an inexact Newton direction with a bounded error,
// and the search for a strictly feasible start.

/// Thrown if a feasible method was asked for, and the primal or the dual has no strictly feasible
/// point.
class NoInterior : public InputError {
 public:
  explicit NoInterior(bool in_primal);
  /// Whether it is the primal that has no interior.
  bool primal;
};

/// What the papers' methods share. Each of their iterations takes one Newton direction towards
/// s ∘ z = σμ, with an error v in that equation:
///
///     Z ds + S dz = σμ − s ∘ z − v.
class PathMethod : public OuterMethod {
 protected:
  PathMethod(Context& context, const StandardForm& form, NewtonSolver& solver,
             const MethodSettings& settings, const Proximal& defaults);

  /// Sets direction_, with ‖v‖₂ ≤ `allowed` unless the user has fixed the inner solver's effort.
  [[nodiscard]] bool find_direction(std::size_t iteration, const Residuals& residuals,
                                    const Iterate& point, double target_mu, double allowed);

  /// Sets direction_ by a single solve with the given accuracy.
  [[nodiscard]] bool find_direction(std::size_t iteration, const Residuals& residuals,
                                    const Iterate& point, double target_mu,
                                    const Accuracy& accuracy);

  /// Finds a strictly feasible point with ‖s ∘ z − μ‖₂ ≤ θ μ, from the user's point if there is
  /// one. Throws InputError if the user's point is not strictly feasible, or if the model has no
  /// such point.
  [[nodiscard]] bool start_feasible(double theta, Iterate& point);

  Context& context_;
  const Communicator& comm_;
  const StandardForm& form_;
  NewtonSolver& solver_;
  Iterate direction_;

 private:
  [[nodiscard]] bool approach_path(double theta, bool feasible, Iterate& point);

  NewtonSystem system_;
  bool fixed_effort_;
  Vector target_;
};

/// The provable methods assume no proximal terms, so these are as small as rounding allows.
inline constexpr Proximal kVanishing{.free_share = 1e-5};

}  // namespace skipm
