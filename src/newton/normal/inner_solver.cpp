#include "newton/normal/inner_solver.hpp"

#include <algorithm>
#include <cmath>

#include "newton/normal/ksp.hpp"
#include "newton/normal/spectrum.hpp"

namespace skipm {
namespace {

/// Without momentum the steps grow with κ and not with √κ. For a sketch of 2m rows that is six
/// times as many.
constexpr std::size_t kOneStepSlowness = 8;

/// A method that watches its own residual: CG, MINRES or steepest descent.
class Adaptive final : public InnerSolver {
 public:
  Adaptive(Krylov method, const Communicator& comm, NormalOperator& normal,
           const Preconditioner& preconditioner)
      : method_(method),
        ksp_(comm, normal, preconditioner,
             method == Krylov::minres ? KSPMINRES
             : method == Krylov::cg   ? KSPCG
                                      : KSPFCG,
             method == Krylov::minres ? KSP_NORM_PRECONDITIONED : KSP_NORM_NATURAL,
             // Steepest descent is the flexible CG that keeps no earlier direction.
             [method](KSP ksp) {
               if (method != Krylov::steepest_descent) return;
               petsc::check(KSPFCGSetMmax(ksp, 0));
               petsc::check(KSPFCGSetNprealloc(ksp, 1));
               petsc::check(KSPFCGSetTruncationType(ksp, KSP_FCD_TRUNC_TYPE_STANDARD));
             }) {}

  [[nodiscard]] bool searches_lines() const override { return method_ != Krylov::minres; }

  std::size_t solve(const InnerTask& task, Span u) override {
    return ksp_.solve(task.rhs, task.target / task.rhs_size, task.max_steps, u);
  }

 private:
  Krylov method_;
  Ksp ksp_;
};

/// Chebyshev and Richardson iteration compute no inner product, so they cannot see their progress.
/// The number of steps is worked out beforehand from bounds on the spectrum. Successive sketches
/// have much the same spectrum, so the bounds are kept until they fail or become more costly than
/// new ones.
class Scheduled final : public InnerSolver {
 public:
  Scheduled(Krylov method, const Communicator& comm, NormalOperator& normal,
            const Preconditioner& preconditioner)
      : chebyshev_(method == Krylov::chebyshev),
        comm_(comm),
        normal_(normal),
        preconditioner_(preconditioner),
        ksp_(comm, normal, preconditioner, chebyshev_ ? KSPCHEBYSHEV : KSPRICHARDSON,
             KSP_NORM_NONE) {}

  void system_changed() override { stale_ = true; }

  std::size_t solve(const InnerTask& task, Span u) override {
    std::size_t products = 0;
    if (!have_bounds() || (stale_ && (task.retry || task.target == 0 ||
                                      comm_.agree(steps_for(task) > 2 * kLanczosSteps)))) {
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
    // Richardson's plain step of 1 would diverge unless the sketch had about 12m rows.
    petsc::check(chebyshev_ ? KSPChebyshevSetEigenvalues(ksp_.get(), upper_, lower_)
                            : KSPRichardsonSetScale(ksp_.get(), 2 / (upper_ + lower_)));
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

  /// With t = (upper + lower) / (upper − lower), k steps divide the residual by tᵏ, or by the
  /// Chebyshev polynomial Tₖ(t).
  [[nodiscard]] std::size_t steps_for(const InnerTask& task) const {
    if (task.target == 0) return task.max_steps;
    const double gain = std::max(1.0, task.rhs_size / task.target);
    const double t = (upper_ + lower_) / (upper_ - lower_);
    const double steps =
        chebyshev_ ? std::acosh(gain) / std::acosh(t) : std::log(gain) / std::log(t);
    if (!(steps <= static_cast<double>(task.max_steps))) return task.max_steps + 1;
    return std::max(std::size_t{1}, static_cast<std::size_t>(std::ceil(steps)));
  }

  bool chebyshev_;
  const Communicator& comm_;
  NormalOperator& normal_;
  const Preconditioner& preconditioner_;
  Ksp ksp_;
  double lower_ = 0;
  double upper_ = 0;
  bool stale_ = true;  ///< The bounds are those of an earlier system.
};

}  // namespace

std::size_t slowness(Krylov method) {
  return method == Krylov::richardson || method == Krylov::steepest_descent ? kOneStepSlowness : 1;
}

std::unique_ptr<InnerSolver> make_inner_solver(Krylov method, const Communicator& comm,
                                               NormalOperator& normal,
                                               const Preconditioner& preconditioner) {
  if (method == Krylov::chebyshev || method == Krylov::richardson) {
    return std::make_unique<Scheduled>(method, comm, normal, preconditioner);
  }
  return std::make_unique<Adaptive>(method, comm, normal, preconditioner);
}

}  // namespace skipm
