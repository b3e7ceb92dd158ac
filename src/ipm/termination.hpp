#pragma once

#include <array>
#include <cstddef>
#include <optional>

#include "ipm/memory.hpp"
#include "ipm/residuals.hpp"
#include "ipm/standard_form.hpp"
#include "parallel/context.hpp"
#include "problem/certificates.hpp"
#include "problem/quality.hpp"

namespace skipm {

enum class RayVerdict {
  none,
  too_weak,  ///< It is a Farkas ray, but the data disagree by less than the tolerance.
  proof
};

/// Examines iterates on the problem as the user gave it. All functions are collective.
class Verifier {
 public:
  virtual ~Verifier() = default;

  /// The errors of an iterate, after postsolve.
  virtual Measures measure(const Iterate& point) = 0;
  /// Tests whether a y or an x of the standard form proves that there is no optimum.
  virtual RayVerdict examine(Ray ray) = 0;
};

/// The status for a context that must stop. Collective.
Status reason_to_stop(const Context& context);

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

  /// The reviewed iterate whose error is least.
  [[nodiscard]] const std::optional<Iterate>& best() const { return best_; }
  [[nodiscard]] bool best_is_last() const { return best_is_last_; }
  /// Whether the verifier has found that the last iterate meets the tolerance. The run may still go
  /// on, to improve it.
  [[nodiscard]] bool is_verified() const { return verified_error_ <= rules_.tolerance; }
  /// Whether an iterate has come near the tolerance by its own residuals.
  [[nodiscard]] bool has_converged() const;
  /// The last iterate, if the run has ended because the data seem to disagree.
  [[nodiscard]] const std::optional<Iterate>& drifted() const { return drifted_; }

  void visit_memory(MemoryVisitor visit);

 private:
  bool is_finished(const Iterate& point, const Residuals& residuals);
  std::optional<Status> find_ray(const Iterate& point, const Residuals& residuals);
  std::optional<Status> reason_to_give_up(std::size_t iteration, const Iterate& point,
                                          const Residuals& residuals);
  [[nodiscard]] Status unless_solved(Status status) const;
  bool data_disagree(const Residuals& residuals);
  bool stalled(const Residuals& residuals);

  Context& context_;
  StoppingRules rules_;
  Verifier& verifier_;

  std::optional<Iterate> best_;
  std::optional<Iterate> drifted_;
  double best_error_ = kInfinity;
  double least_estimate_ = kInfinity;     ///< The least error by the residuals alone.
  double best_strict_error_ = kInfinity;  ///< Among the iterates that meet the tolerance.
  bool best_is_last_ = false;
  double verified_error_ = kInfinity;  ///< Of the last iterate, if the verifier has seen it.
  std::size_t idle_solutions_ = 0;
  std::size_t weak_rays_ = 0;
  double last_residual_ = kInfinity;
  /// The least values so far of the measures that stalled() watches.
  std::array<double, 6> records_{kInfinity, kInfinity, kInfinity, kInfinity, kInfinity, kInfinity};
  double idle_iterations_ = 0;
  std::optional<Vector> last_y_;  ///< Of the previous iterate, if that looked like a ray.
  std::optional<Vector> last_x_;
};

}  // namespace skipm
