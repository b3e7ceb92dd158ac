#pragma once

#include <algorithm>

#include "ipm/standard_form.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// The fractions of a direction that are taken in (x, s) and in (y, z).
struct StepLengths {
  double primal = 0;
  double dual = 0;
};

inline StepLengths at_most_one(StepLengths lengths) {
  return {std::min(1.0, lengths.primal), std::min(1.0, lengths.dual)};
}

/// The longest steps that keep s and z non-negative. They may be infinite. Collective.
StepLengths steps_to_boundary(const Communicator& comm, const Iterate& point,
                              const Iterate& direction);

/// The mean of s ∘ z. Collective.
inline double mu_of(const Communicator& comm, const StandardForm& form, const Iterate& point) {
  return form.per_bound(comm.sum(dot(point.s, point.z)));
}

/// The same after a step. Collective.
double mu_after(const Communicator& comm, const StandardForm& form, const Iterate& point,
                const Iterate& direction, StepLengths lengths);

/// Steps of at most 1 that stop short of the boundary. Collective.
StepLengths interior_steps(const Communicator& comm, const StandardForm& form, const Iterate& point,
                           const Iterate& direction);

void take_step(const Iterate& direction, StepLengths lengths, Iterate& point);

}  // namespace skipm
