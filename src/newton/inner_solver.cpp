#include "newton/inner_solver.hpp"

#include <algorithm>
#include <cmath>

#include "newton/ksp.hpp"
#include "newton/spectrum.hpp"

namespace skipm {
namespace {

class ConjugateGradients final : public InnerSolver {
 public:
  ConjugateGradients(const Communicator& comm, NormalOperator& normal,
                     const Preconditioner& preconditioner)
      : ksp_(comm, normal, preconditioner, KSPCG, KSP_NORM_NATURAL) {}

  [[nodiscard]] bool searches_lines() const override { return true; }

  std::size_t solve(const InnerTask& task, Span u) override {
    return ksp_.solve(task.rhs, task.target, task.max_steps, u);
  }

 private:
  Ksp ksp_;
};

/// Chebyshev iteration computes no inner product, so it cannot see its own progress. The number of
/// steps is worked out beforehand from bounds on the spectrum. Successive sketches have much the
/// same spectrum, so the bounds are kept until they fail or become more costly than new ones.
class Chebyshev final : public InnerSolver {
 public:
  Chebyshev(const Communicator& comm, NormalOperator& normal, const Preconditioner& preconditioner)
      : comm_(comm),
        normal_(normal),
        preconditioner_(preconditioner),
        ksp_(comm, normal, preconditioner, KSPCHEBYSHEV, KSP_NORM_NONE) {}

  void system_changed() override { stale_ = true; }

  std::size_t solve(const InnerTask& task, Span u) override {
    std::size_t products = 0;
    if (!have_bounds() || (stale_ && (task.retry || steps_for(task) > 2 * kLanczosSteps))) {
      products = estimate_bounds();
    } else if (task.retry) {
      widen();
    }
    // The libraries behind steps_for() may round differently on different nodes.
    const std::size_t steps = comm_.agree(have_bounds() ? steps_for(task) : task.max_steps + 1);
    if (steps > task.max_steps) {
      set_zero(u);
      return products;
    }
    petsc::check(KSPChebyshevSetEigenvalues(ksp_.get(), upper_, lower_));
    return products + ksp_.solve(task.rhs, 0, steps, u);
  }

 private:
  static constexpr std::size_t kLanczosSteps = 10;
  /// Ritz values lie inside the spectrum. An eigenvalue above the upper bound is amplified; one
  /// below the lower bound only converges more slowly.
  static constexpr double kUpperMargin = 1.2;
  static constexpr double kLowerMargin = 0.9;

  [[nodiscard]] bool have_bounds() const { return lower_ > 0 && std::isfinite(upper_); }

  std::size_t estimate_bounds() {
    const SpectrumEstimate estimate =
        estimate_spectrum(comm_, normal_, preconditioner_, kLanczosSteps);
    lower_ = estimate.smallest;
    upper_ = estimate.largest;
    widen();
    stale_ = false;
    return estimate.products;
  }

  void widen() {
    lower_ *= kLowerMargin;
    upper_ *= kUpperMargin;
  }

  /// k steps reduce the residual by Tₖ((upper + lower) / (upper − lower)), where Tₖ is the
  /// Chebyshev polynomial.
  [[nodiscard]] std::size_t steps_for(const InnerTask& task) const {
    const double steps = std::acosh(std::max(1.0, task.rhs_size / task.target)) /
                         std::acosh((upper_ + lower_) / (upper_ - lower_));
    if (!(steps <= static_cast<double>(task.max_steps))) return task.max_steps + 1;
    return std::max(std::size_t{1}, static_cast<std::size_t>(std::ceil(steps)));
  }

  const Communicator& comm_;
  NormalOperator& normal_;
  const Preconditioner& preconditioner_;
  Ksp ksp_;
  double lower_ = 0;
  double upper_ = 0;
  bool stale_ = true;  ///< The bounds are those of an earlier system.
};

}  // namespace

std::unique_ptr<InnerSolver> make_inner_solver(Krylov method, const Communicator& comm,
                                               NormalOperator& normal,
                                               const Preconditioner& preconditioner) {
  if (method == Krylov::chebyshev) return std::make_unique<Chebyshev>(comm, normal, preconditioner);
  return std::make_unique<ConjugateGradients>(comm, normal, preconditioner);
}

}  // namespace skipm
