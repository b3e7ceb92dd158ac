#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "skipm/names.hpp"
#include "skipm/options.hpp"
#include "solve/planner.hpp"
#include "transform/transform.hpp"

namespace skipm {

/// What is being looked for. The last two come up only when there seems to be no optimum.
enum class Goal { optimum, feasible_point, improving_ray };

constexpr auto names(Goal /*tag*/) {
  return std::to_array<Named<Goal>>({{"optimum", Goal::optimum},
                                     {"feasible_point", Goal::feasible_point},
                                     {"improving_ray", Goal::improving_ray}});
}

constexpr auto names(Attempt /*tag*/) {
  return std::to_array<Named<Attempt>>({{"full", Attempt::full},
                                        {"presolved", Attempt::presolved},
                                        {"as_given", Attempt::as_given}});
}

/// A place in the Driver's order of attempts.
struct Stage {
  Goal goal = Goal::optimum;
  Attempt attempt = Attempt::full;
  std::vector<TransformKind> transforms{};  ///< Those that were applied.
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

  /// Sets the numbers that `owner` shows, as far as they are here.
  template <typename Owner>
  void load_memory(const Owner& owner) const {
    const auto load = [&](const std::string& name, double& value) {
      if (memory.contains(name)) value = memory.at(name);
    };
    owner(load);
  }

  [[nodiscard]] bool has_iterate() const {
    return vectors.rows.size() > vectors.rows.count("found_y");
  }
};

/// How a solve ties in with the ones before and after it.
struct Continuation {
  /// x and y to begin from, on the problem as it is. A checkpoint goes before it.
  std::optional<Solution> start{};
  std::optional<Checkpoint> resume{};
  /// Called on every rank after each `interval` seconds, and at an answer or a limit.
  std::function<void(const Checkpoint&)> save{};
  double interval = kInfinity;

  /// The basis of `start`, which then has its z too. An LP with crossover pivots from there.
  std::optional<Basis> basis{};
  bool matrix_is_checked = false;  ///< By an earlier call.
  /// Whether Observer::on_iteration may ask to stop. Learning its answer takes a message.
  bool observer_may_stop = true;
};

}  // namespace skipm
