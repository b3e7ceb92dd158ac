#pragma once

#include <cstddef>
#include <optional>
#include <utility>

#include "ipm/memory.hpp"
#include "ipm/residuals.hpp"
#include "ipm/standard_form.hpp"
#include "ipm/step_length.hpp"

namespace skipm {

/// What sets one interior-point method apart from another: where it starts and how it steps.
/// Residuals, termination and reporting belong to the loop that runs it.
class OuterMethod {
 public:
  virtual ~OuterMethod() = default;

  /// Gives x and y that start() may begin from.
  void set_guess(Iterate guess) { guess_ = std::move(guess); }

  [[nodiscard]] bool has_guess() const { return guess_.has_value(); }

  /// Turns a point of zeros into one with s, z > 0. Returns false on failure. Collective.
  [[nodiscard]] virtual bool start(Iterate& point) = 0;

  /// Takes step number `iteration`, counted from 1. Returns nothing, and leaves the point as it
  /// was, if no direction could be computed. Collective.
  [[nodiscard]] virtual std::optional<StepLengths> step(std::size_t iteration,
                                                        const Residuals& residuals,
                                                        Iterate& point) = 0;

  /// Visits the state that a checkpoint must hold besides the iterate.
  virtual void visit_memory(MemoryVisitor /*visit*/) {}

 protected:
  std::optional<Iterate> guess_;
};

}  // namespace skipm
