#pragma once

#include <optional>

#include "skipm/options.hpp"

namespace skipm {

/// What an outer method needs to know. The fields mean what they do in Options.
struct MethodSettings {
  std::optional<double> gamma{};
  std::optional<double> sigma{};
  std::optional<double> rho{};
  std::optional<double> delta{};
  double tolerance = 1e-8;
  bool fixed_inner_rule = false;  ///< The user has set the inner solver's tolerance or steps.
  bool is_warm = false;           ///< The solve has begun from a start that the user gave.
};

}  // namespace skipm
