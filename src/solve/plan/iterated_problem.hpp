#pragma once

#include <memory>
#include <optional>

#include "newton/settings.hpp"
#include "sifting/working_set.hpp"
#include "skipm/options.hpp"
#include "transform/standardize/block_form.hpp"
#include "transform/standardize/standardized.hpp"
#include "transform/transform_stack.hpp"

namespace skipm {

/// The standard form that a run iterates on, with the way between it and the model as given:
///
///     model  →  transforms  →  [working set]  →  scaling and slacks  →  [blocks]
///
/// All functions but the accessors are collective.
class IteratedProblem {
 public:
  /// `set` is null for a run on all columns. It and the stack must outlive this.
  IteratedProblem(const Communicator& comm, const TransformStack& stack, const WorkingSet* set,
                  double tolerance, Outliers outliers = Outliers::set_aside);

  [[nodiscard]] const Standardized& standardized() const { return standardized_; }
  [[nodiscard]] bool is_dual() const { return stack_.has(TransformKind::dualize); }

  /// Moves the form's rows and variables to the ranks of their blocks. Null moves them back.
  void use_blocks(std::shared_ptr<const BlockMatrix> blocks);

  /// What a run iterates on. The iterates and rays below are its own.
  [[nodiscard]] const StandardForm& form() const {
    return blocks_ ? blocks_->form() : standardized_.form();
  }
  /// Between an iterate, and the same in the form of standardized().
  [[nodiscard]] Iterate to_standardized(const Iterate& point) const {
    return blocks_ ? blocks_->back(point) : point;
  }
  [[nodiscard]] Iterate from_standardized(Iterate point) const {
    return blocks_ ? blocks_->forward(point) : std::move(point);
  }

  /// The x and y of an iterate for those of the model. There must be no working set.
  [[nodiscard]] Iterate forward(const Solution& start) const {
    return from_standardized(standardized_.forward(stack_.forward(start)));
  }
  /// The model's point for an iterate, and its ray for a ray of the standard form.
  [[nodiscard]] Solution postsolve(const Iterate& point) const;
  [[nodiscard]] Ray postsolve_ray(Ray ray) const;

  /// What the choice of the linear algebra is to go by.
  [[nodiscard]] NewtonSettings settings(const Options& options) const;

  /// The plan of a run on this problem, as the result and the dry run show it.
  [[nodiscard]] Plan plan(Method method, const LinearAlgebra& linear_algebra) const;

 private:
  const Communicator& comm_;
  const TransformStack& stack_;
  const WorkingSet* set_;
  Standardized standardized_;
  std::optional<BlockForm> blocks_;
};

/// The name under which a plan lists the working set, after its transforms.
inline constexpr const char* kWorkingSetInPlan = "working_set";

/// The Newton settings for a working set of `size` of the columns of a matrix.
NewtonSettings settings_for_round(const Options& options, const SiftingCosts& costs, double size);

}  // namespace skipm
