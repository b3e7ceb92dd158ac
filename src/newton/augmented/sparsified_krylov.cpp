#include "newton/augmented/sparsified_krylov.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "linalg/matrix/matrix_counts.hpp"
#include "linalg/shift_ladder.hpp"
#include "linalg/sparse/sparse_factor.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

// From section 4 of Gondzio, Pougkakiotis and Pearson.
constexpr double kLoosestResidual = 1e-3;
constexpr double kResidualPerMu = 0.1;
constexpr std::size_t kCgBudget = 100;
constexpr std::size_t kMinresBudget = 200;

constexpr double kBeyondReach = 1e-100;

/// The residual aims at this share of a harmful one. So an error of the reciprocal will still do.
constexpr double kShareOfHarmful = 0.1;

/// An entry of D⁻¹v may be this share of √μ, which changes its product by this share of μ.
constexpr double kCorrectionShare = 0.1;

/// Rounding in the factors parts the true residual from the method's own. When that has fallen far
/// and the true one makes no headway, a new run does better.
constexpr double kDeepReduction = 1e-4;
constexpr double kHeadway = 0.9;
constexpr std::size_t kMostIdleSteps = 8;

/// A Cholesky factor may take the place of an LDLᵀ one if it is at most this many times as large.
constexpr double kMostCholeskyGrowth = 3;

/// The diagonal is shifted, beyond ρ and δ, as far as the factorisation needs.
constexpr double kFirstFactorShift = 1e-14;
constexpr int kFactorShifts = 10;

}  // namespace

SparsifiedKrylov::SparsifiedKrylov(Context& context, const ConstraintMatrix& matrix,
                                   const Hessian* hessian, const NewtonSettings& settings)
    : context_(context),
      settings_(settings),
      augmented_(is_for_augmented(settings.precond)),
      matrix_(context, matrix, hessian),
      rule_(matrix_, settings),
      preconditioner_(make_sparsified(settings.precond, matrix_)),
      ksp_(
          context.comm(), augmented_ ? matrix_.stacked_size() : matrix_.local_rows(),
          settings.krylov, [this](ConstSpan v, Span product) { apply(v, product); },
          [this](ConstSpan v, Span solution) {
            copy_to(v, solution);
            preconditioner_->solve(solution);
          }) {
  context.note(fmt::format("a sparse preconditioner for {}, {}",
                           augmented_ ? "the augmented system" : "the normal equations",
                           rule_.description()));
}

bool SparsifiedKrylov::factor(ConstSpan weights, double delta, std::size_t /*iteration*/) {
  matrix_.set(weights, delta);
  return build();
}

bool SparsifiedKrylov::build() {
  const auto timer = context_.time(Phase::factor);
  const Sparsification& choice = rule_.choose(mu_);
  if (context_.comm().any(analysed_ != choice)) {
    preconditioner_->analyse(analysed_.emplace(choice));
    const double nonzeros = preconditioner_->nonzeros();
    if (nonzeros > counts_.factor_nonzeros) {
      require_memory(context_.comm(), context_.comm().is_root() ? sparse_factor_bytes(nonzeros) : 0,
                     "the preconditioner's factor");
      counts_.factor_nonzeros = nonzeros;
    }
  }
  return ShiftLadder(kFactorShifts)
      .climb([&](double multiple) { return preconditioner_->factor(kFirstFactorShift * multiple); },
             [&] { return context_.must_stop(); });
}

bool SparsifiedKrylov::solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) {
  const auto timer = context_.time(Phase::direction);
  const Vector stacked = matrix_.stack(rhs);
  const Targets targets = targets_for(stacked, accuracy);
  Vector solution(stacked.size());
  for (;;) {
    const double error = converge(stacked, targets, solution);
    if (context_.must_stop()) return false;
    const bool will_do = error * kShareOfHarmful <= 1 || settings_.inner_steps;
    const std::optional<std::string> remedy = will_do ? std::nullopt : strengthen();
    if (!remedy) {
      matrix_.unstack(solution, step);
      const Vector residual = matrix_.residual(stacked, solution);
      for (std::size_t j = 0; j < step.dx.size(); ++j) {
        step.correction[j] = correction_for(j, residual[j], targets);
      }
      return std::isfinite(error);
    }
    ++counts_.recoveries;
    context_.note("the inner solver is too slow: " + *remedy);
    if (!build()) return false;
  }
}

std::optional<std::string> SparsifiedKrylov::strengthen() {
  if (auto remedy = rule_.relent()) return remedy;
  if (std::exchange(may_move_to_cholesky_, false) && move_to_cholesky())
    return "factoring by Cholesky from here on";
  if (!preconditioner_->choose_pivots()) return std::nullopt;
  return "choosing the pivots for stability from here on";
}

/// It is the same preconditioner in a stable order. Pivots that are chosen on the way can cost a
/// hundred times as much, and nothing foretells it.
bool SparsifiedKrylov::move_to_cholesky() {
  const double most = kMostCholeskyGrowth * preconditioner_->nonzeros();
  if (Analysis(view_of(matrix_.columns())).counts(context_.comm()).pairs > most) return false;
  auto cholesky = make_sparsified(Precond::dropping, matrix_);
  cholesky->analyse(analysed_.value());
  if (cholesky->nonzeros() > most) return false;
  preconditioner_ = std::move(cholesky);
  counts_.factor_nonzeros = std::max(counts_.factor_nonzeros, preconditioner_->nonzeros());
  return true;
}

SparsifiedKrylov::Targets SparsifiedKrylov::targets_for(ConstSpan rhs,
                                                        const Accuracy& accuracy) const {
  if (settings_.inner_steps) return {.euclidean = kBeyondReach};
  const Vector reduced = reduce(rhs);
  const double size = std::max(std::sqrt(context_.comm().sum(dot(reduced, reduced))),
                               settings_.tolerance * settings_.tolerance);
  if (settings_.inner_tolerance) return {.euclidean = *settings_.inner_tolerance * size};
  if (accuracy.harmful == 0) return {.euclidean = kLoosestResidual * size};
  const double adaptive =
      std::min(kLoosestResidual, std::max(kResidualPerMu * mu_, settings_.tolerance));
  return {.euclidean = adaptive * std::min(1.0, size),
          .dual = kShareOfHarmful * accuracy.harmful_dual,
          .primal = kShareOfHarmful * accuracy.harmful,
          .correction = settings_.correction ? kCorrectionShare * std::sqrt(mu_) : 0};
}

/// The entry of v that takes up a residual of the first block, or 0 if that would be too large.
double SparsifiedKrylov::correction_for(std::size_t j, double residual,
                                        const Targets& targets) const {
  const double v = matrix_.weights()[j] * residual;
  return v * residual <= targets.correction * targets.correction ? v : 0;
}

/// As a multiple of what is allowed. `residual` is stacked, or of the second block alone.
double SparsifiedKrylov::error_of(ConstSpan residual, const Targets& targets) const {
  const ConstSpan second = residual.last(matrix_.local_rows());
  Vector first(residual.size() - second.size());
  for (std::size_t j = 0; j < first.size(); ++j) {
    const double v = correction_for(j, residual[j], targets);
    first[j] = v == 0 ? residual[j] : matrix_.curvature(j) * v;
  }
  const double euclidean = std::sqrt(context_.comm().sum(dot(first, first) + dot(second, second)));
  return context_.comm().max(std::max({magnitude(max_norm(first) / targets.dual),
                                       magnitude(max_norm(second) / targets.primal),
                                       magnitude(euclidean / targets.euclidean)}));
}

/// Improves `solution` by runs that each start from its true residual. Returns its error.
double SparsifiedKrylov::converge(ConstSpan rhs, const Targets& targets, Vector& solution) {
  const auto timer = context_.time(Phase::krylov);
  const std::size_t budget =
      settings_.inner_steps.value_or(settings_.krylov == Krylov::cg ? kCgBudget : kMinresBudget);
  Vector residual = matrix_.residual(rhs, solution);
  double error = error_of(residual, targets);
  std::size_t steps = 0;
  std::size_t runs = 0;
  while (error > 1 && steps < budget && !context_.must_stop()) {
    Vector reduced = reduce(residual);
    Vector u(reduced.size());
    steps += std::max(run(std::move(reduced), targets, budget - steps, u), std::size_t{1});
    Vector trial = expand(residual, u);
    add_scaled(1, solution, trial);
    residual = matrix_.residual(rhs, trial);
    const double next = error_of(residual, targets);
    // The first run counts even so: it has reduced the residual in the norm of the preconditioner.
    if (!std::isfinite(next) || (runs++ > 0 && next >= error)) break;
    solution = std::move(trial);
    error = next;
  }
  counts_.inner_iterations += steps;
  rule_.note_effort(static_cast<double>(steps) / static_cast<double>(budget));
  return error;
}

/// PETSc's residual is in a norm of the preconditioner's, so the true one is measured at each step.
std::size_t SparsifiedKrylov::run(Vector rhs, const Targets& targets, std::size_t max_steps,
                                  Span u) {
  Vector residual(rhs.size());
  double milestone = kInfinity;
  std::size_t idle_steps = 0;
  const auto is_done = [&](double reduction) {
    apply(u, residual);
    add_scaled(-1, rhs, residual);
    const double error = error_of(residual, targets);
    idle_steps = error < kHeadway * milestone ? 0 : idle_steps + 1;
    if (idle_steps == 0) milestone = error;
    const bool stuck = reduction < kDeepReduction && idle_steps >= kMostIdleSteps;
    return error <= 1 || stuck || context_.must_stop();
  };
  return ksp_.solve(rhs, max_steps, u, is_done);
}

void SparsifiedKrylov::apply(ConstSpan v, Span product) const {
  augmented_ ? matrix_.apply(v, product) : matrix_.apply_normal(v, product);
}

/// The right-hand side of the system that is iterated on, for a stacked one.
Vector SparsifiedKrylov::reduce(ConstSpan residual) const {
  return augmented_ ? Vector(residual.begin(), residual.end()) : matrix_.eliminate(residual);
}

/// The way back, for its solution u.
Vector SparsifiedKrylov::expand(ConstSpan residual, ConstSpan u) const {
  return augmented_ ? Vector(u.begin(), u.end()) : matrix_.substitute(residual, u);
}

}  // namespace skipm
