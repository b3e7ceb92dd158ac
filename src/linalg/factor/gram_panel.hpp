#pragma once

#include <cstddef>

#include "linalg/factor/gram_factor.hpp"

namespace skipm {

/// Vectors of length m that form_gram_panel() keeps besides.
inline constexpr std::size_t kGramPanelBuffer = 192;

/// entries ← this rank's term of the columns `first` to `end` − 1 of BᵀB, each down to row `end`
/// − 1. Entries below the diagonal are of no use. Local.
void form_gram_panel(const GramRows& b, std::size_t first, std::size_t end, Span entries);

}  // namespace skipm
