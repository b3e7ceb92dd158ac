#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <optional>

#include "ipm/residuals.hpp"
#include "ipm/standard_form.hpp"
#include "parallel/context.hpp"
#include "skipm/options.hpp"

namespace skipm {

/// Measures an iterate on the problem as the user gave it. Collective.
using Judge = std::function<Quality(const Iterate&)>;

/// The largest of the three relative errors.
double worst_error(const Quality& quality);

/// Decides when to stop, and keeps the best iterate. The iterate's own residuals say when it is
/// worth asking the judge, and only the judge can call it optimal.
class Termination {
 public:
  Termination(Context& context, const Options& options, Judge judge);

  /// The status to stop with, if any. Collective.
  std::optional<Status> review(std::size_t iteration, const Iterate& point,
                               const Residuals& residuals);

  /// The status to stop with when no step could be taken. Collective.
  [[nodiscard]] Status after_failure() const;

  /// The reviewed iterate whose worst error is least. Under `optimal` it is the last.
  [[nodiscard]] const std::optional<Iterate>& best() const { return best_; }

 private:
  bool stalled(std::size_t iteration, const Residuals& residuals);

  Context& context_;
  double tolerance_;
  std::size_t max_iterations_;
  Judge judge_;

  std::optional<Iterate> best_;
  double best_error_ = kInfinity;
  std::array<double, 3> records_{kInfinity, kInfinity, kInfinity};
  std::size_t last_progress_ = 0;
};

}  // namespace skipm
