#include "newton/normal/normal_equations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "newton/normal/diagnostics.hpp"

namespace skipm {
namespace {

/// Draws reserved for each outer iteration. The remedies run out sooner than this.
constexpr std::size_t kDrawsPerIteration = 16;

/// Runs of the inner solver for one right-hand side.
constexpr std::size_t kMaxRuns = 4;

/// The inner solver aims this far below the target, since its residual drifts from the true one.
constexpr double kAim = 0.95;

/// After more steps than these, a residual that was updated along the way is measured afresh.
constexpr std::size_t kTrustedSteps = 12;

/// Without a correction, the error must stay within this share of a harmful one.
constexpr double kHarmless = 0.1;

constexpr std::string_view kBreakdown = "the factorisation broke down";

constexpr double kRounding = 100 * std::numeric_limits<double>::epsilon();

}  // namespace

NormalEquations::NormalEquations(Context& context, const ConstraintMatrix& matrix,
                                 std::unique_ptr<Preconditioner> preconditioner,
                                 const InnerRules& rules)
    : context_(context),
      matrix_(matrix),
      preconditioner_(std::move(preconditioner)),
      normal_(context, matrix),
      rules_(rules),
      residual_(matrix.rows()) {}

bool NormalEquations::factor(ConstSpan weights, double delta, std::size_t iteration) {
  weights_ = weights;
  delta_ = delta;
  iteration_ = iteration;
  failures_ = 0;
  return build() || recover(kBreakdown);
}

bool NormalEquations::build() {
  const bool built =
      preconditioner_->build(weights_, delta_, iteration_ * kDrawsPerIteration + failures_);
  normal_.set(weights_, root());
  halfway_.resize(root().halfway_size());
  if (inner_) inner_->system_changed();
  return built;
}

void NormalEquations::report_remedy(std::string_view symptom, std::string_view remedy) {
  ++counts_.recoveries;
  inner_.reset();  // Its vectors are those of the factor, which may be of another kind now.
  context_.note(fmt::format("{}: {}", symptom, remedy));
}

std::string_view NormalEquations::symptom_of(Outcome outcome) {
  if (outcome == Outcome::too_slow) return "the inner solver is too slow";
  return outcome == Outcome::stagnated ? "the inner solver has stagnated"
                                       : "the inner solver broke down";
}

/// Moves to a better factorisation if the term (Δ − δ) dy does harm. Returns whether it did.
bool NormalEquations::sharpen(const Accuracy& accuracy, ConstSpan dy) {
  const ConstSpan shift = root().regularization();
  double largest = 0;
  for (std::size_t i = 0; i < dy.size(); ++i) {
    largest = std::max(largest, (shift[i] - delta_) * std::abs(dy[i]));
  }
  if (accuracy.harmful == 0 || largest <= accuracy.harmful) return false;
  const std::optional<std::string> remedy = preconditioner_->sharpen();
  if (remedy) report_remedy("the normal matrix is too ill-conditioned for Cholesky", *remedy);
  return remedy.has_value();
}

/// Returns false if no remedy is left.
bool NormalEquations::recover(std::string_view symptom) {
  while (const auto remedy = preconditioner_->strengthen(++failures_)) {
    report_remedy(symptom, *remedy);
    if (build()) return true;
    symptom = kBreakdown;
  }
  return false;
}

bool NormalEquations::solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) {
  const auto timer = context_.time(Phase::direction);
  step.dx.resize(matrix_.cols());
  step.correction.resize(matrix_.cols());
  if (rules_.steps || rules_.tolerance) set_zero(step.dy);
  for (;;) {
    const Outcome outcome =
        rules_.steps ? take_fixed_steps(rhs, step) : converge(rhs, accuracy, step);
    if (outcome == Outcome::stopped) return false;
    if (outcome != Outcome::not_finite && sharpen(accuracy, step.dy)) {
      if (!build() && !recover(kBreakdown)) return false;
      continue;
    }
    if (outcome == Outcome::converged) break;
    if (outcome == Outcome::rounding_only) {
      set_zero(step.correction);
      return true;
    }

    const std::size_t earlier_recoveries = counts_.recoveries;
    if (!recover(symptom_of(outcome))) {
      // The answer at hand can be corrected only with the factor that it was measured with.
      if (outcome == Outcome::not_finite || counts_.recoveries != earlier_recoveries) return false;
      break;
    }
    if (outcome == Outcome::not_finite) set_zero(step.dy);
  }
  correct(accuracy, step);
  return true;
}

std::optional<Spectra> NormalEquations::spectra() {
  if (!rules_.diagnostics) return std::nullopt;
  const auto timer = context_.time(Phase::diagnostics);
  return measure_spectra(context_, matrix_, weights_, *preconditioner_);
}

bool NormalEquations::corrects() const {
  return rules_.correction && preconditioner_->kind() != Preconditioner::Kind::uncorrected;
}

/// The ‖R⁻ᵀe‖ that will do. A bound in another norm is translated by the norms' present ratio, and
/// with a margin unless it is met already.
double NormalEquations::target_for(const Accuracy& accuracy, double first_error) const {
  if (rules_.tolerance) return *rules_.tolerance * first_error;
  // Without a correction the whole error stays in the primal equation.
  const double largest = std::max(accuracy.primal, corrects() ? 0 : kHarmless * accuracy.harmful);
  if (error_.largest <= largest || error_.euclidean <= accuracy.residual) return error_.natural;
  const double translated =
      std::max(largest / error_.largest, accuracy.residual / error_.euclidean);
  return std::max(accuracy.reduction * first_error,
                  corrects() && accuracy.correction + accuracy.reduction > 0
                      ? accuracy.correction
                      : translated * error_.natural / 2);
}

NormalEquations::Outcome NormalEquations::take_fixed_steps(const NewtonRhs& rhs, NewtonStep& step) {
  restart(rhs, step);
  if (std::isnormal(error_.natural)) {
    counts_.inner_iterations += run_inner_solver(rhs,
                                                 {.residual = residual_,
                                                  .halfway = halfway_,
                                                  .size = error_.natural,
                                                  .max_steps = *rules_.steps},
                                                 step);
  }
  if (context_.must_stop()) return Outcome::stopped;
  return std::isfinite(error_.natural) ? Outcome::converged : Outcome::not_finite;
}

NormalEquations::Outcome NormalEquations::converge(const NewtonRhs& rhs, const Accuracy& accuracy,
                                                   NewtonStep& step) {
  restart(rhs, step);
  const double first_error = error_.natural;
  if (preconditioner_->kind() == Preconditioner::Kind::exact) solve_directly(rhs, step);

  std::size_t steps_left = slowness(rules_.krylov) * preconditioner_->step_budget();
  for (std::size_t run = 0;; ++run) {
    if (!std::isfinite(error_.natural)) return Outcome::not_finite;
    const double target = target_for(accuracy, first_error);
    if (error_.natural <= target) return Outcome::converged;
    if (run > 0 && only_rounding_left(step)) return Outcome::rounding_only;
    if (run > 0 && context_.must_stop()) return Outcome::stopped;  // Each step asks too.
    if (steps_left == 0) return Outcome::too_slow;
    if (run == kMaxRuns) return Outcome::stagnated;
    if (run > 1 && std::exchange(rules_.falls_back_on_cg, false)) {
      context_.note("the spectrum has outliers: using cg from here on");
      rules_.krylov = Krylov::cg;
      inner_.reset();
    }

    const double error_before = error_.natural;
    const Vector dy_before = step.dy;
    const std::size_t steps = run_inner_solver(rhs,
                                               {.residual = residual_,
                                                .halfway = halfway_,
                                                .size = error_before,
                                                .target = kAim * target,
                                                .max_steps = steps_left,
                                                .retry = run > 0},
                                               step);
    counts_.inner_iterations += steps;
    preconditioner_->note_steps(steps);
    steps_left -= std::min(steps, steps_left);
    if (!(error_.natural <= error_before)) {
      step.dy = dy_before;
      restart(rhs, step);
    }
  }
}

/// Adds the inner solver's answer to the step. That takes a pass for D² Aᵀdy, unless the step can
/// follow the solver's line searches, whose products have computed just that along the way.
std::size_t NormalEquations::run_inner_solver(const NewtonRhs& rhs, InnerTask task,
                                              NewtonStep& step) {
  if (!inner_) inner_ = make_inner_solver(rules_.krylov, normal_);
  task.follow = [&](double length, const NormalOperator::Product& product) {
    add_scaled(length, product.v, step.dy);
    add_scaled(length, product.weighted, step.dx);
    add_scaled(-length, product.image, residual_);
  };
  const InnerAnswer answer = [&] {
    const auto timer = context_.time(Phase::krylov);
    return inner_->solve(task);
  }();
  if (!answer.rest.empty()) {
    advance(rhs, answer.rest, step);
  } else if (answer.steps <= kTrustedSteps) {
    size_up();
  } else {
    matrix_.multiply(step.dx, residual_);
    measure(rhs, step.dy);
  }
  return answer.steps;
}

/// Whether e is no more than the rounding error of A dx, in which no preconditioner is at fault and
/// which no correction should follow. The entries of A are scaled to about 1 or less.
bool NormalEquations::only_rounding_left(const NewtonStep& step) const {
  return error_.largest <= kRounding * std::sqrt(context_.comm().sum(dot(step.dx, step.dx)));
}

/// dx ← D² (Aᵀdy − h)
void NormalEquations::restart(const NewtonRhs& rhs, NewtonStep& step) {
  if (max_norm(step.dy) == 0) {
    for_each_index(step.dx.size(), [&](std::size_t j) { step.dx[j] = -weights_[j] * rhs.dual[j]; });
    matrix_.multiply(step.dx, residual_);
    return measure(rhs, step.dy);
  }
  const auto weigh = [&](std::size_t first, Span block) {
    for (std::size_t k = 0, j = first; k < block.size(); ++k, ++j) {
      step.dx[j] = block[k] = weights_[j] * (block[k] - rhs.dual[j]);
    }
  };
  matrix_.sweep(step.dy, weigh, residual_);
  measure(rhs, step.dy);
}

/// dy += update, dx += D² Aᵀ update. Computing dx afresh would bring in new rounding errors,
/// magnified by D², and refinement could never get below them.
void NormalEquations::advance(const NewtonRhs& rhs, ConstSpan update, NewtonStep& step) {
  const auto weigh = [&](std::size_t first, Span block) {
    for (std::size_t k = 0, j = first; k < block.size(); ++k, ++j) {
      block[k] = step.dx[j] += weights_[j] * block[k];
    }
  };
  matrix_.sweep(update, weigh, residual_);
  add_scaled(1, update, step.dy);
  measure(rhs, step.dy);
}

/// Turns this rank's term of A dx, in residual_, into e and its sizes.
void NormalEquations::measure(const NewtonRhs& rhs, ConstSpan dy) {
  context_.comm().sum_each(residual_);
  const ConstSpan regularization = root().regularization();
  for (std::size_t i = 0; i < residual_.size(); ++i) {
    residual_[i] = rhs.primal[i] - residual_[i] - regularization[i] * dy[i];
  }
  size_up();
}

void NormalEquations::size_up() {
  root().solve_lower(residual_, halfway_);
  double square = dot(halfway_, halfway_);
  normal_.complete({&square, 1});
  error_ = {std::sqrt(square), norm(residual_), max_norm(residual_)};
}

/// dy += P⁻¹e
void NormalEquations::solve_directly(const NewtonRhs& rhs, NewtonStep& step) {
  Vector update(residual_.size());
  root().solve_upper(halfway_, update);
  advance(rhs, update, step);
}

void NormalEquations::correct(const Accuracy& accuracy, NewtonStep& step) {
  if (error_.largest <= accuracy.primal || !corrects() ||
      (accuracy.is_trial && !rules_.corrects_trials)) {
    set_zero(step.correction);
    return;
  }
  preconditioner_->lift(residual_, step.correction);
  add_scaled(1, step.correction, step.dx);
}

}  // namespace skipm
