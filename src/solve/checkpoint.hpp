#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>

#include "skipm/names.hpp"
#include "skipm/options.hpp"
#include "transform/snapshot.hpp"

namespace skipm {

/// What is being looked for. The last two come up only when there seems to be no optimum.
enum class Goal { optimum, feasible_point, improving_ray };

/// How the problem was made smaller.
enum class Reduction { dual, sifting, presolve, none };

constexpr auto names(Goal /*tag*/) {
  return std::to_array<Named<Goal>>({{"optimum", Goal::optimum},
                                     {"feasible_point", Goal::feasible_point},
                                     {"improving_ray", Goal::improving_ray}});
}

constexpr auto names(Reduction /*tag*/) {
  return std::to_array<Named<Reduction>>({{"dual", Reduction::dual},
                                          {"sifting", Reduction::sifting},
                                          {"presolve", Reduction::presolve},
                                          {"none", Reduction::none}});
}

/// A place in the Driver's order of attempts.
struct Stage {
  Goal goal = Goal::optimum;
  Reduction reduction = Reduction::none;
  Method method = Method::mehrotra;
};

/// Everything that a solve needs to go on where it was.
struct Checkpoint {
  Stage stage;
  std::size_t iterations = 0;
  std::size_t inner_iterations = 0;
  /// The iterate, unless the stage had not got one yet, and what earlier goals have found.
  Snapshot vectors;
  /// What the method and the stopping rules remember from earlier iterations.
  std::map<std::string, double> memory;
};

/// How a solve ties in with the ones before and after it.
struct Continuation {
  /// x and y to begin from, on the problem as it is. A checkpoint goes before it.
  std::optional<Solution> start{};
  std::optional<Checkpoint> resume{};
  /// Called on every rank after each `interval` seconds, and at an answer or a limit.
  std::function<void(const Checkpoint&)> save{};
  double interval = kInfinity;
};

}  // namespace skipm
