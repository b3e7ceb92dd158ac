#include "ipm/textbook/path_method.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "ipm/starting_point.hpp"
#include "ipm/textbook/path_step.hpp"

namespace skipm {
namespace {

/// How often the inner solver is sent on because v was still too large.
constexpr int kMostTightenings = 6;

constexpr std::size_t kMostCentringSteps = 200;
constexpr double kCentringFraction = 0.9;
/// The sketches of these steps are numbered from here, apart from those of the iterations.
constexpr std::size_t kCentringDraws = 1'000'000;

/// The relative residuals of a point that counts as feasible.
constexpr double kFeasible = 1e-9;

/// Follows the primal or the dual residual on the way to a feasible point. Without an interior, a
/// full step would always end on the boundary. The residual then shrinks by a constant factor,
/// until the room between the bounds is lost to rounding and the steps no longer remove it.
class Approach {
 public:
  Approach(bool feasible, double residual) : left_(feasible ? 0 : 1), residual_(residual) {}

  [[nodiscard]] bool arrived() const { return left_ == 0; }

  /// Returns false once it is clear that there is no interior.
  bool advance(double step, double residual) {
    constexpr double kNarrow = 1e-5;
    constexpr double kNoRoom = 1e-10;
    constexpr double kLag = 1e-2;
    const bool lags = residual > (1 - step + kLag) * residual_;
    residual_ = residual;
    const double before = std::exchange(left_, left_ * (1 - step));
    return before == 0 || before > kNarrow || (before > kNoRoom && !lags);
  }

 private:
  double left_;  ///< The share of the first residual that the steps should have left.
  double residual_;
};

std::string refusal(std::string_view why) {
  return fmt::format("this method needs a strictly feasible start, and {}; long-step needs none",
                     why);
}

[[noreturn]] void refuse(std::string_view why) { throw InputError(refusal(why)); }

/// Unlike the relative residual, this falls in proportion to a step.
double primal_norm(const Communicator& comm, const Residuals& residuals) {
  return std::max(max_norm(residuals.primal), comm.max(max_norm(residuals.bound)));
}

}  // namespace

NoInterior::NoInterior(bool in_primal)
    : InputError(refusal(
          in_primal
              ? "the model has none: it is infeasible, or every feasible point lies on some bound"
              : "the model has none: its dual is infeasible, or every dual feasible point has a "
                "multiplier at zero")),
      primal(in_primal) {}

PathMethod::PathMethod(Context& context, const StandardForm& form, NewtonSolver& solver,
                       const MethodSettings& settings, const Proximal& defaults)
    : context_(context),
      comm_(context.comm()),
      form_(form),
      solver_(solver),
      direction_(zero_iterate(form)),
      system_(context.comm(), form, solver, defaults.with(settings)),
      fixed_effort_(settings.fixed_inner_rule) {}

bool PathMethod::find_direction(std::size_t iteration, const Residuals& residuals,
                                const Iterate& point, double target_mu, const Accuracy& accuracy) {
  target_.assign(point.s.size(), target_mu);
  set_zero(direction_.y);
  return system_.factor(point, residuals, iteration) &&
         system_.solve({.products = target_, .accuracy = accuracy}, direction_);
}

/// v is about √μ times the inner residual. The papers' bound on it allows n times that, so here v
/// is measured instead, and the inner solver goes on if it is too large.
bool PathMethod::find_direction(std::size_t iteration, const Residuals& residuals,
                                const Iterate& point, double target_mu, double allowed) {
  Accuracy accuracy = accuracy_at(form_, residuals, 0);
  accuracy.correction = residuals.mu > 0 ? allowed / std::sqrt(residuals.mu) / 2 : 0;
  accuracy.primal = kRoundingLevel;
  if (!find_direction(iteration, residuals, point, target_mu, accuracy)) return false;
  for (int k = 0; k < kMostTightenings && !fixed_effort_; ++k) {
    const double error = system_.complementarity_error();
    if (error <= allowed) break;
    accuracy.correction *= allowed / error / 2;
    if (!system_.solve({.products = target_, .accuracy = accuracy}, direction_)) return false;
  }
  return true;
}

bool PathMethod::start_feasible(double theta, Iterate& point) {
  if (!guess_)
    return centred_start(context_, form_, solver_, point) && approach_path(theta, false, point);

  point = *guess_;
  const auto [primal_inside, dual_inside] = complete_feasibly(context_, form_, point);
  if (!primal_inside) refuse("the given x is not strictly inside its bounds and inequalities");
  if (!dual_inside) refuse("the given y does not give every multiplier its sign strictly");
  Residuals residuals;
  compute_residuals(context_, form_, point, residuals);
  const double error = std::max(residuals.quality.primal_residual, residuals.quality.dual_residual);
  if (error > kFeasible) refuse(fmt::format("the given point has a residual of {:.1e}", error));
  return approach_path(theta, true, point);
}

/// Damped Newton steps towards the point of the central path at the present μ. That point exists if
/// and only if there is a strictly feasible one.
bool PathMethod::approach_path(double theta, bool feasible, Iterate& point) {
  Residuals residuals;
  compute_residuals(context_, form_, point, residuals);
  const double mu = residuals.mu;
  Approach primal(feasible, primal_norm(comm_, residuals));
  Approach dual(feasible, residuals.dual_norm);
  for (std::size_t steps = 0; steps < kMostCentringSteps; ++steps) {
    if (primal.arrived() && dual.arrived() &&
        distance_from_path(comm_, point, residuals.mu) <= theta &&
        residuals.quality.primal_residual <= kFeasible) {
      context_.note(fmt::format("a strictly feasible, centred start took {} Newton steps", steps));
      return true;
    }
    if (context_.must_stop()) return false;
    const Accuracy accuracy{
        .correction = theta * std::sqrt(mu) / 8, .primal = kRoundingLevel, .dual = kRoundingLevel};
    if (!find_direction(kCentringDraws + steps, residuals, point, mu, accuracy)) return false;

    const StepLengths longest = RatioTest(comm_, point, direction_).to_boundary();
    const StepLengths lengths =
        at_most_one({kCentringFraction * longest.primal, kCentringFraction * longest.dual});
    take_step(direction_, lengths, point);
    compute_residuals(context_, form_, point, residuals);
    if (!primal.advance(lengths.primal, primal_norm(comm_, residuals))) throw NoInterior(true);
    if (!dual.advance(lengths.dual, residuals.dual_norm)) throw NoInterior(false);
  }
  refuse(fmt::format("{} Newton steps found none: the model may have no interior",
                     kMostCentringSteps));
}

}  // namespace skipm
