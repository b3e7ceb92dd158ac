#include "parallel/context.hpp"

#include <petsclog.h>

#include "parallel/petsc.hpp"

namespace skipm {
namespace {

constexpr std::array kPhaseNames{"setup",       "presolve",  "residuals", "sketch",
                                 "factor",      "krylov",    "direction", "step",
                                 "diagnostics", "crossover", "checkpoint"};
static_assert(kPhaseNames.size() == kPhaseCount);

std::size_t index_of(Phase phase) { return static_cast<std::size_t>(phase); }

}  // namespace

const char* name_of(Phase phase) { return kPhaseNames.at(index_of(phase)); }

/// Registering a name again returns the event that it has.
Context::Context(const Communicator& comm, double time_limit, Listener listener,
                 std::function<bool()> should_stop)
    : comm_(comm),
      time_limit_(time_limit),
      listener_(std::move(listener)),
      should_stop_(std::move(should_stop)) {
  for (std::size_t k = 0; k < kPhaseCount; ++k) {
    const std::string name = std::string("skipm_") + kPhaseNames.at(k);
    petsc::check(PetscLogEventRegister(name.c_str(), PETSC_OBJECT_CLASSID, &events_.at(k)));
  }
  PetscLogEventBegin(events_[index_of(phase_)], nullptr, nullptr, nullptr, nullptr);
}

Context::~Context() {
  PetscLogEventEnd(events_[index_of(phase_)], nullptr, nullptr, nullptr, nullptr);
}

/// It runs in destructors, and a fault in PETSc's profile is no reason to end a solve.
Phase Context::enter(Phase phase) noexcept {
  if (is_held_) return phase_;
  const double now = seconds();
  spent_[index_of(phase_)] += now - std::exchange(phase_start_, now);
  PetscLogEventEnd(events_[index_of(phase_)], nullptr, nullptr, nullptr, nullptr);
  PetscLogEventBegin(events_[index_of(phase)], nullptr, nullptr, nullptr, nullptr);
  return std::exchange(phase_, phase);
}

std::map<std::string, double> Context::phase_seconds() {
  enter(phase_);
  std::map<std::string, double> named;
  for (std::size_t k = 0; k < kPhaseCount; ++k) named[kPhaseNames.at(k)] = spent_.at(k);
  return named;
}

}  // namespace skipm
