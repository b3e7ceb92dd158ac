#include "solve/input/validated_problem.hpp"

#include <algorithm>

#include "solve/input/validation.hpp"

namespace skipm {

ValidatedProblem::ValidatedProblem(const Communicator& comm, const ProblemView& problem,
                                   std::optional<double> tolerance, FunctionRef<bool()> must_stop)
    : view_(problem) {
  validate_all_but_entries(comm, problem);
  for (ConstSpan* bounds :
       {&view_.col_lower, &view_.col_upper, &view_.row_lower, &view_.row_upper}) {
    if (std::ranges::equal(*bounds, *bounds, {}, as_bound)) continue;
    Vector& copy = bounds_.emplace_back(bounds->size());
    std::ranges::transform(*bounds, copy.begin(), as_bound);
    *bounds = copy;
  }
  if (problem.hessian != nullptr) symmetric_ = symmetrized(comm, *problem.hessian);
  if (symmetric_) view_.hessian = &*symmetric_;
  if (tolerance) criteria_.emplace(comm, view_, *tolerance);
  validate_entries(comm, view_);
  penalty_ = require_convex(comm, view_, must_stop);
}

std::vector<std::string> ValidatedProblem::warnings() const {
  std::vector<std::string> warnings;
  if (symmetric_) warnings.emplace_back("Q is symmetric only up to rounding: (Q + Q')/2 is used");
  if (penalty_) {
    warnings.emplace_back(
        "Q is slightly indefinite, as if it had been rounded: the objective is convex only where "
        "the equations hold, which is enough");
  }
  return warnings;
}

}  // namespace skipm
