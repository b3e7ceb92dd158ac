#include "solve/plan/iterated_problem.hpp"

#include <string>
#include <utility>

#include "sifting/budget.hpp"
#include "solve/settings.hpp"

namespace skipm {

/// A working set seldom has both columns of a parallel pair, so it is not searched for them.
IteratedProblem::IteratedProblem(const Communicator& comm, const TransformStack& stack,
                                 const WorkingSet* set, double tolerance, Outliers outliers)
    : comm_(comm),
      stack_(stack),
      set_(set),
      standardized_(comm, set != nullptr ? set->problem() : stack.problem(), tolerance, outliers,
                    set == nullptr) {
  if (set != nullptr) standardized_.count_as_cost(set->problem().offset - set->whole().offset);
}

void IteratedProblem::use_blocks(std::shared_ptr<const BlockMatrix> blocks) {
  blocks_.reset();
  if (blocks) blocks_.emplace(comm_, standardized_.form(), std::move(blocks));
}

Solution IteratedProblem::postsolve(const Iterate& point) const {
  Solution solution =
      blocks_ ? standardized_.postsolve(blocks_->back(point)) : standardized_.postsolve(point);
  return stack_.postsolve(set_ != nullptr ? set_->postsolve(std::move(solution))
                                          : std::move(solution));
}

Ray IteratedProblem::postsolve_ray(Ray ray) const {
  if (blocks_) ray = blocks_->back(ray);
  ray = standardized_.postsolve_ray(std::move(ray));
  return stack_.postsolve_ray(set_ != nullptr ? set_->postsolve_ray(std::move(ray))
                                              : std::move(ray));
}

NewtonSettings IteratedProblem::settings(const Options& options) const {
  if (set_ == nullptr) return newton_settings(options);
  return settings_for_round(options, set_->costs(), static_cast<double>(set_->global_size()));
}

Plan IteratedProblem::plan(Method method, const LinearAlgebra& linear_algebra) const {
  Plan plan{.method = method, .linear_algebra = linear_algebra};
  Indices cols;
  const auto list = [&](std::string_view name, const ProblemView& result) {
    plan.transforms.push_back({std::string(name), result.rows(), 0});
    cols.push_back(result.local_cols());
  };
  for (const auto& [kind, transform] : stack_.entries()) list(name_of(kind), transform->problem());
  if (set_ != nullptr) list(kWorkingSetInPlan, set_->problem());
  if (!cols.empty()) comm_.sum_each(cols);
  for (std::size_t k = 0; k < cols.size(); ++k) plan.transforms[k].cols = cols[k];
  return plan;
}

NewtonSettings settings_for_round(const Options& options, const SiftingCosts& costs, double size) {
  NewtonSettings settings = newton_settings(options);
  settings.is_short_lived = true;
  const bool is_open = settings.blocks != Switch::on && settings.precond == Precond::automatic &&
                       settings.factor == Factor::automatic &&
                       settings.krylov == Krylov::automatic && settings.single_copy &&
                       !asks_for_sketch(settings);
  if (is_open && costs.prefers_single_precision(size)) settings.precond = Precond::mixed;
  return settings;
}

}  // namespace skipm
