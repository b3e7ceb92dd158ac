#pragma once

#include <cstddef>

#include "linalg/factor/gram_factor.hpp"

namespace skipm {

// Forms BᵀB a few columns at a time, so that no rank needs room for all of it.

/// The number of vectors of length m in the workspace of form_gram_panel().
inline constexpr std::size_t kGramPanelBuffer = 192;

/// entries ← this rank's term of the columns `first` to `end` − 1 of BᵀB, each down to row `end`
/// − 1. Entries below the diagonal are of no use. Local.
void form_gram_panel(const GramRows& b, std::size_t first, std::size_t end, Span entries);

}  // namespace skipm
