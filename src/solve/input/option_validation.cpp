#include <fmt/format.h>

#include <array>
#include <cmath>

#include "ipm/methods.hpp"
#include "newton/normal/inner_solver.hpp"
#include "newton/settings.hpp"
#include "parallel/collective_error.hpp"
#include "skipm/names.hpp"
#include "solve/input/option_table.hpp"
#include "solve/input/validation.hpp"
#include "solve/settings.hpp"

namespace skipm {
namespace {

void refuse_if(bool condition, std::string_view reason) { require(!condition, reason); }

/// An option as two numbers, which hold even a 64-bit seed exactly. The first is its value, or as
/// near as a double can be. Nothing if it is not set.
template <typename Value>
std::optional<std::array<double, 2>> as_numbers(Value value) {
  if constexpr (std::is_integral_v<Value>)
    return std::array{static_cast<double>(value),
                      static_cast<double>(static_cast<std::uint32_t>(value))};
  return std::array{static_cast<double>(value), 0.0};
}

template <typename Value>
std::optional<std::array<double, 2>> as_numbers(const std::optional<Value>& value) {
  return value ? as_numbers(*value) : std::nullopt;
}

void check_range(double value, const OptionEntry::Range& range) {
  const auto& [subject, least, most, is_open] = range;
  if (subject.empty() ||
      (is_open ? value > least && value < most : value >= least && value <= most))
    return;
  if (std::isfinite(most))
    throw InputError(fmt::format("{} must lie {}between {} and {}", subject,
                                 is_open ? "strictly " : "", least, most));
  throw InputError(least == 0 ? fmt::format("{} must not be negative", subject)
                              : fmt::format("{} must be at least {}", subject, least));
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

}  // namespace

void validate(const Options& options) {
  for_each_option(options, [](const auto& field, const OptionEntry& entry) {
    if (const auto numbers = as_numbers(field)) check_range(numbers->front(), entry.range);
  });
  check_linear_algebra(options);
  check_sparsified(options);
  const Method method = options.method;
  refuse_if((options.gamma || options.sigma) && method != Method::long_step &&
                method != Method::long_step_feasible && method != Method::regularized,
            "gamma and sigma belong to long-step, long-step-feasible and regularized: the other "
            "methods choose their own");
  refuse_if(options.working_set == Switch::on && first_method(options) != Method::mehrotra,
            "only mehrotra can go on from one working set to the next");
  refuse_if(options.blocks == Switch::on &&
                (!allows_blocks(newton_settings(options)) || assumes_an_optimum(method)),
            "blocks need the exact Cholesky factor, and mehrotra or homogeneous");
  refuse_if(options.low_rank == Switch::on && !options.presolve,
            "the search for the rank is part of presolve");
}

void validate(const Communicator& comm, const Options& options) {
  fail_together(comm, [&] { validate(options); });
  std::vector<double> shared;
  for_each_option(options, [&](const auto& field, const OptionEntry& entry) {
    const std::array numbers = as_numbers(field).value_or(std::array{-1.0, -1.0});
    if (!entry.may_differ) shared.insert(shared.end(), numbers.begin(), numbers.end());
  });
  require_same_on_all_ranks(comm, shared, "the ranks disagree on the options");
}

}  // namespace skipm
