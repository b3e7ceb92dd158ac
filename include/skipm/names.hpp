#pragma once

#include <array>
#include <optional>
#include <stdexcept>
#include <string_view>

#include "skipm/options.hpp"
#include "skipm/result.hpp"

// The words for the enumerations, as the command line and the reports have them.

namespace skipm {

template <typename Enum>
struct Named {
  std::string_view name;
  Enum value;
};

/// All values of the argument's type, with their names.
constexpr auto names(Method /*tag*/) {
  return std::to_array<Named<Method>>({{"auto", Method::automatic},
                                       {"mehrotra", Method::mehrotra},
                                       {"homogeneous", Method::homogeneous},
                                       {"long-step", Method::long_step},
                                       {"long-step-feasible", Method::long_step_feasible},
                                       {"predictor-corrector", Method::predictor_corrector},
                                       {"regularized", Method::regularized}});
}

constexpr auto names(Precond /*tag*/) {
  return std::to_array<Named<Precond>>({{"auto", Precond::automatic},
                                        {"hybrid", Precond::hybrid},
                                        {"sketch", Precond::sketch},
                                        {"exact", Precond::exact},
                                        {"mixed", Precond::mixed},
                                        {"dropping", Precond::dropping},
                                        {"dropping-ldlt", Precond::dropping_ldlt},
                                        {"none", Precond::none},
                                        {"block-cholesky", Precond::block_cholesky},
                                        {"block-ldlt", Precond::block_ldlt},
                                        {"factorized", Precond::factorized}});
}

constexpr auto names(Krylov /*tag*/) {
  return std::to_array<Named<Krylov>>({{"auto", Krylov::automatic},
                                       {"cg", Krylov::cg},
                                       {"chebyshev", Krylov::chebyshev},
                                       {"minres", Krylov::minres},
                                       {"richardson", Krylov::richardson},
                                       {"steepest-descent", Krylov::steepest_descent}});
}

constexpr auto names(Sketch /*tag*/) {
  return std::to_array<Named<Sketch>>(
      {{"hashing", Sketch::hashing}, {"gaussian", Sketch::gaussian}, {"srht", Sketch::srht}});
}

constexpr auto names(Factor /*tag*/) {
  return std::to_array<Named<Factor>>({{"auto", Factor::automatic},
                                       {"cholesky", Factor::cholesky},
                                       {"qr", Factor::qr},
                                       {"svd", Factor::svd},
                                       {"distributed", Factor::distributed}});
}

constexpr auto names(Switch /*tag*/) {
  return std::to_array<Named<Switch>>(
      {{"auto", Switch::automatic}, {"on", Switch::on}, {"off", Switch::off}});
}

constexpr auto names(Status /*tag*/) {
  return std::to_array<Named<Status>>({{"optimal", Status::optimal},
                                       {"infeasible", Status::infeasible},
                                       {"unbounded", Status::unbounded},
                                       {"inaccurate", Status::inaccurate},
                                       {"numerical_failure", Status::numerical_failure},
                                       {"iteration_limit", Status::iteration_limit},
                                       {"time_limit", Status::time_limit},
                                       {"interrupted", Status::interrupted}});
}

constexpr auto names(BasisStatus /*tag*/) {
  return std::to_array<Named<BasisStatus>>({{"basic", BasisStatus::basic},
                                            {"at_lower", BasisStatus::at_lower},
                                            {"at_upper", BasisStatus::at_upper},
                                            {"at_zero", BasisStatus::at_zero}});
}

constexpr auto names(Crossover /*tag*/) {
  return std::to_array<Named<Crossover>>({{"none", Crossover::none},
                                          {"vertex", Crossover::vertex},
                                          {"polished", Crossover::polished},
                                          {"failed", Crossover::failed},
                                          {"stopped", Crossover::stopped}});
}

template <typename Enum>
std::string_view name_of(Enum value) {
  for (const Named<Enum>& entry : names(value)) {
    if (entry.value == value) return entry.name;
  }
  throw std::logic_error("an enumerator has no name");
}

template <typename Enum>
std::optional<Enum> value_named(std::string_view name) {
  for (const Named<Enum>& entry : names(Enum{})) {
    if (entry.name == name) return entry.value;
  }
  return std::nullopt;
}

}  // namespace skipm
