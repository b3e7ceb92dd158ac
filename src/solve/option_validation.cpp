#include <fmt/format.h>

#include <cmath>

#include "ipm/methods.hpp"
#include "newton/normal/inner_solver.hpp"
#include "newton/settings.hpp"
#include "parallel/collective_error.hpp"
#include "skipm/names.hpp"
#include "solve/settings.hpp"
#include "solve/validation.hpp"

namespace skipm {
namespace {

/// Beyond these a sketch costs more than any matrix that it could stand in for.
constexpr double kMostSketchRows = 1000;
constexpr double kMostSketchNonzeros = 256;
constexpr double kMostInnerSteps = 1e6;
constexpr double kMostDropThreshold = 1e6;

void refuse_if(bool condition, std::string_view reason) { require(!condition, reason); }

template <typename Number>
void require_within(const std::optional<Number>& value, std::string_view what, double least,
                    double most) {
  refuse_if(value && !(static_cast<double>(*value) >= least && static_cast<double>(*value) <= most),
            fmt::format("{} must lie between {} and {}", what, least, most));
}

void require_fraction(const std::optional<double>& value, std::string_view what, double below = 1) {
  refuse_if(value && !(*value > 0 && *value < below),
            fmt::format("{} must lie strictly between 0 and {}", what, below));
}

void check_ranges(const Options& options) {
  require_fraction(options.tolerance, "the tolerance");
  refuse_if(!(options.time_limit >= 0), "the time limit must not be negative");
  refuse_if(options.threads && *options.threads < 1, "the threads must be at least 1");
  require_within(options.sketch_rows, "the sketch rows are a multiple of the rows of A, and", 1,
                 kMostSketchRows);
  require_within(options.sketch_nonzeros, "the nonzeros per sketch column", 1, kMostSketchNonzeros);
  require_within(options.inner_steps, "the inner steps", 1, kMostInnerSteps);
  require_fraction(options.inner_tolerance, "the inner tolerance");
  require_fraction(options.gamma, "gamma");
  // The bounds under which the papers prove convergence.
  require_fraction(options.sigma, "sigma", options.method == Method::regularized ? 0.9 : 0.8);
  require_fraction(options.rho, "rho");
  require_fraction(options.delta, "delta");
  require_within(options.drop_threshold, "the threshold for dropping", 0, kMostDropThreshold);
}

void check_linear_algebra(const Options& options) {
  const bool none = options.precond == Precond::none;
  const bool sketchless = none || options.precond == Precond::exact ||
                          options.precond == Precond::mixed || is_sparsified(options.precond);
  refuse_if(sketchless && (options.sketch_rows || options.sketch_nonzeros ||
                           options.sketch != Sketch::hashing),
            "the kind and size of a sketch apply only to the preconditioners hybrid and sketch");
  refuse_if(
      options.sketch_nonzeros && options.sketch != Sketch::hashing,
      fmt::format("a {} sketch is dense, so it has no nonzeros to set", name_of(options.sketch)));
  refuse_if(none && options.factor != Factor::automatic,
            "without a preconditioner there is nothing to factor");
  refuse_if(options.precond == Precond::mixed &&
                (options.factor == Factor::qr || options.factor == Factor::svd),
            "mixed is a Cholesky factorisation, and has no QR or SVD form");
  refuse_if(options.precond == Precond::mixed && options.factor == Factor::distributed,
            "mixed needs a replicated factor");
  refuse_if(options.diagnostics && options.factor == Factor::distributed,
            "the diagnostics need a replicated factor");
  refuse_if(none && (options.krylov == Krylov::chebyshev || slowness(options.krylov) > 1),
            fmt::format("{} needs a preconditioner: without one the spectrum is too wide for it",
                        name_of(options.krylov)));
  refuse_if(options.inner_steps && options.inner_tolerance,
            "the inner solver can have a fixed tolerance or a fixed number of steps, not both");
  refuse_if(options.precond == Precond::exact && (options.inner_steps || options.inner_tolerance),
            "exact solves directly, so there is no inner tolerance or number of steps to fix");
}

void check_sparsified(const Options& options) {
  const Precond precond = options.precond;
  refuse_if(options.drop_threshold && !is_sparsified(precond),
            "only dropping, dropping-ldlt, block-cholesky, block-ldlt and factorized drop columns");
  refuse_if((options.dense_cols || options.dense_rows) && !treats_dense_lines(precond),
            "dense columns and rows apply only to the preconditioners dropping and block-cholesky");
  if (!is_sparsified(precond)) return;
  const auto lacks = [&](std::string_view what) {
    return fmt::format("{} {}", name_of(precond), what);
  };
  const Krylov krylov = options.krylov;
  refuse_if(is_for_augmented(precond) && krylov != Krylov::automatic && krylov != Krylov::minres,
            lacks("works on an indefinite system, which needs minres"));
  refuse_if(krylov == Krylov::chebyshev || slowness(krylov) > 1,
            lacks("leaves outlying eigenvalues, which needs cg or minres"));
  refuse_if(options.factor != Factor::automatic, lacks("has its own kind of factor"));
  refuse_if(assumes_an_optimum(options.method),
            lacks("needs the regularisation of mehrotra, or homogeneous"));
  refuse_if(options.diagnostics, lacks("has no diagnostics: they need a replicated factor"));
}

template <typename Value>
double as_double(Value value) {
  return static_cast<double>(value);
}

template <typename Value>
double as_double(const std::optional<Value>& value) {
  return value ? as_double(*value) : -1;
}

/// All options that decide which collectives a rank enters, or what it adds to them.
std::vector<double> shared_part(const Options& o) {
  const auto list = [](const auto&... values) { return std::vector{as_double(values)...}; };
  return list(o.method, o.precond, o.krylov, o.sketch, o.factor, o.sketch_rows, o.sketch_nonzeros,
              o.drop_threshold, o.dense_cols, o.dense_rows, o.presolve, o.dualize, o.low_rank,
              o.working_set, o.crossover, o.single_copy, o.gamma, o.sigma, o.rho, o.delta,
              o.inner_tolerance, o.inner_steps, o.correction, o.diagnostics, o.tolerance,
              o.max_iterations, o.seed >> 32U, static_cast<std::uint32_t>(o.seed));
}

}  // namespace

void validate(const Options& options) {
  check_ranges(options);
  check_linear_algebra(options);
  check_sparsified(options);
  const Method method = options.method;
  refuse_if((options.gamma || options.sigma) && method != Method::long_step &&
                method != Method::long_step_feasible && method != Method::regularized,
            "gamma and sigma belong to long-step, long-step-feasible and regularized: the other "
            "methods choose their own");
  refuse_if(options.working_set == Switch::on && first_method(options) != Method::mehrotra,
            "only mehrotra can go on from one working set to the next");
  refuse_if(options.low_rank == Switch::on && !options.presolve,
            "the search for the rank is part of presolve");
}

void validate(const Communicator& comm, const Options& options) {
  fail_together(comm, [&] { validate(options); });
  require_same_on_all_ranks(comm, shared_part(options), "the ranks disagree on the options");
}

}  // namespace skipm
