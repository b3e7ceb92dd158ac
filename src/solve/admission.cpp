#include "solve/admission.hpp"

#include <algorithm>

#include "solve/validation.hpp"

namespace skipm {

Admitted::Admitted(const Communicator& comm, const Problem& problem, bool matrix_is_checked,
                   FunctionRef<bool()> must_stop)
    : view_(problem) {
  validate(comm, problem, matrix_is_checked);
  for (ConstSpan* bounds :
       {&view_.col_lower, &view_.col_upper, &view_.row_lower, &view_.row_upper}) {
    if (std::ranges::equal(*bounds, *bounds, {}, as_bound)) continue;
    Vector& copy = bounds_.emplace_back(bounds->size());
    std::ranges::transform(*bounds, copy.begin(), as_bound);
    *bounds = copy;
  }
  if (problem.hessian) symmetric_ = symmetrized(comm, *problem.hessian);
  if (symmetric_) view_.hessian = &*symmetric_;
  penalty_ = require_convex(comm, view_, must_stop);
}

std::vector<std::string> Admitted::warnings() const {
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
