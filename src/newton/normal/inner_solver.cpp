#include "newton/normal/inner_solver.hpp"

#include <cmath>

#include "newton/normal/ksp.hpp"
#include "newton/normal/scheduled_solver.hpp"

namespace skipm {
namespace {

/// Without momentum the steps grow with κ and not with √κ. For a sketch of 2m rows that is six
/// times as many.
constexpr std::size_t kOneStepSlowness = 8;

/// A method that watches its own residual: CG, MINRES or steepest descent.
class Adaptive final : public InnerSolver {
 public:
  Adaptive(Krylov method, NormalOperator& normal)
      : searches_lines_(method != Krylov::minres),
        normal_(normal),
        ksp_(normal,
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

  InnerAnswer solve(const InnerTask& task) override {
    Vector t(task.halfway.size());
    if (searches_lines_ && !task.retry && task.follow) return {follow_run(task, t)};
    const NormalOperator::Run run = ksp_.solve(task.halfway, task.target, task.max_steps, t);
    return {run.products, rest_for(normal_, run, t)};
  }

 private:
  /// Each step is an exact line search along the vector that it multiplies by M. With a replicated
  /// factor the run ends on a residual that all ranks have to the bit, and not on PETSc's.
  std::size_t follow_run(const InnerTask& task, Span t) {
    const bool is_whole = !normal_.factor().is_distributed();
    Vector halfway(task.halfway.begin(), task.halfway.end());
    std::size_t steps = 0;
    normal_.set_follower([&](const NormalOperator::Product& product, ConstSpan image) {
      const double length = dot(product.v, task.residual) / dot(product.v, product.image);
      if (!std::isfinite(length)) return true;
      task.follow(length, product);
      add_scaled(-length, image, halfway);
      return ++steps >= task.max_steps || (is_whole && norm(halfway) <= task.target);
    });
    return ksp_.solve(task.halfway, task.target, task.max_steps, t).products;
  }

  bool searches_lines_;
  NormalOperator& normal_;
  Ksp ksp_;
};

}  // namespace

Vector InnerSolver::rest_for(const NormalOperator& normal, const NormalOperator::Run& run, Span t) {
  const GramFactor& factor = normal.factor();
  if (!factor.is_distributed()) normal.comm().broadcast(t, run.source);
  Vector u(factor.regularization().size());
  factor.solve_upper(t, u);
  return u;
}

std::size_t slowness(Krylov method) {
  return method == Krylov::richardson || method == Krylov::steepest_descent ? kOneStepSlowness : 1;
}

std::unique_ptr<InnerSolver> make_inner_solver(Krylov method, NormalOperator& normal) {
  if (method == Krylov::chebyshev || method == Krylov::richardson) {
    return std::make_unique<ScheduledSolver>(method, normal);
  }
  return std::make_unique<Adaptive>(method, normal);
}

}  // namespace skipm
