#pragma once

#include <array>
#include <cstddef>
#include <optional>

#include "ipm/memory.hpp"
#include "ipm/residuals.hpp"
#include "ipm/standard_form.hpp"
#include "parallel/context.hpp"

namespace skipm {

/// Examines iterates on the problem as the user gave it. All functions are collective.
class Verifier {
 public:
  virtual ~Verifier() = default;

  /// The largest of the relative residuals and the gap.
  virtual double error_of(const Iterate& point) = 0;
  /// Whether y, taken as a ray, shows that there is no feasible point.
  virtual bool proves_infeasible(ConstSpan y) = 0;
  /// Whether x, taken as a ray, improves the objective for ever.
  virtual bool proves_improving_ray(ConstSpan x) = 0;
  /// Whether the run should give way to one on a better problem. It then ends as `inaccurate`.
  virtual bool is_outdated(const Iterate& /*point*/, const Residuals& /*residuals*/) {
    return false;
  }

  virtual void visit_memory(MemoryVisitor /*visit*/) {}
};

struct StoppingRules {
  double tolerance = 0;
  std::size_t last_iteration = 0;
  /// Another method is waiting, so give up at the first sign of stalling or diverging.
  bool impatient = false;
};

/// Decides when to stop, and keeps the best iterate. An iterate's own residuals say when it is
/// worth asking the verifier, and only the verifier can give a verdict.
class Termination {
 public:
  Termination(Context& context, const StoppingRules& rules, Verifier& verifier)
      : context_(context), rules_(rules), verifier_(verifier) {}

  /// The status to stop with, if any. `unbounded` means only that there is an improving ray.
  /// Collective.
  std::optional<Status> review(std::size_t iteration, const Iterate& point,
                               const Residuals& residuals);

  /// The status to stop with when no step could be taken. Collective.
  [[nodiscard]] Status after_failure() const;

  /// The reviewed iterate whose error is least. Under `optimal` it is the last.
  [[nodiscard]] const std::optional<Iterate>& best() const { return best_; }

  void visit_memory(MemoryVisitor visit);

 private:
  [[nodiscard]] Status reason_to_stop() const;
  bool stalled(const Residuals& residuals);

  Context& context_;
  StoppingRules rules_;
  Verifier& verifier_;

  std::optional<Iterate> best_;
  double best_error_ = kInfinity;
  std::array<double, 5> records_{kInfinity, kInfinity, kInfinity, kInfinity, kInfinity};
  double idle_iterations_ = 0;
  std::optional<Vector> last_y_;  ///< Of the previous iterate, if that looked like a ray.
  std::optional<Vector> last_x_;
};

}  // namespace skipm
