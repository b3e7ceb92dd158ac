#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>

#include "skipm/names.hpp"
#include "skipm/options.hpp"
#include "solve/plan/planner.hpp"

namespace skipm {

/// What is being looked for. The last two come up only when there seems to be no optimum.
enum class Goal { optimum, feasible_point, improving_ray };

constexpr auto names(Goal /*tag*/) {
  return std::to_array<Named<Goal>>({{"optimum", Goal::optimum},
                                     {"feasible_point", Goal::feasible_point},
                                     {"improving_ray", Goal::improving_ray}});
}

constexpr auto names(Reach /*tag*/) {
  return std::to_array<Named<Reach>>(
      {{"full", Reach::full}, {"presolved", Reach::presolved}, {"as_given", Reach::as_given}});
}

/// A place in the order of attempts.
struct Stage {
  Goal goal = Goal::optimum;
  Reach reach = Reach::full;
  Method method = Method::mehrotra;

  bool operator==(const Stage&) const = default;
};

/// Named vectors over the columns and over the rows of a problem.
struct Snapshot {
  std::map<std::string, Vector> columns{};  ///< This rank's part of each.
  std::map<std::string, Vector> rows{};     ///< The same on every rank.

  bool operator==(const Snapshot&) const = default;
};

/// Everything that a solve needs to go on where it was.
///
/// Its point is in the terms of the model as given. So a resume is free to transform the model in
/// any way, and begins from that point as a warm start does. If it arrives at the very problem that
/// was iterated on, it takes up the iterate instead, and goes on as if it had never stopped.
struct Checkpoint {
  /// A key of `memory` that marks a checkpoint from an earlier format. Its point may be only a
  /// rough image of its iterate.
  static constexpr const char* kConverted = "converted";
  /// A key of `memory` that marks an iterate whose problem was made with Pipeline::may_sift.
  static constexpr const char* kMaySift = "may_sift";

  Stage stage;
  std::size_t iterations = 0;
  std::size_t inner_iterations = 0;
  /// The point "x" and "y", if there is one yet, and what earlier goals have found, in "found_…".
  Snapshot model{};
  /// The iterate, on the rows and columns of the transformed problem: see iterate_snapshot.hpp. It
  /// is empty for a run on a working set or on repaired data.
  Snapshot iterate{};
  /// What the method and the termination criteria carry from one iteration to the next.
  std::map<std::string, double> memory{};

  [[nodiscard]] bool has_iterate() const { return !iterate.rows.empty(); }
  /// Whether its point, if any, is the user's start and not the result of a run.
  [[nodiscard]] bool is_before_any_run() const { return iterations == 0 && !has_iterate(); }
  [[nodiscard]] std::optional<Solution> point() const {
    if (!model.columns.contains("x") || !model.rows.contains("y")) return std::nullopt;
    return Solution{.x = model.columns.at("x"), .y = model.rows.at("y")};
  }
  void set_point(Solution point) {
    model.columns["x"] = std::move(point.x);
    model.rows["y"] = std::move(point.y);
  }
};

class Reoptimizer;

/// How a solve ties in with the ones before and after it.
struct Continuation {
  /// x and y to begin from, on the problem as it is. A checkpoint's point takes its place.
  std::optional<Solution> start{};
  std::optional<Checkpoint> resume{};
  /// Called on every rank after each `interval` seconds, and at an answer or a limit.
  std::function<void(const Checkpoint&)> save{};
  double interval = kInfinity;

  /// The basis of `start`, which then has its z too. An LP with crossover pivots from there.
  std::optional<Basis> basis{};
  /// What earlier solves have kept for those pivots. It must be given with a basis.
  Reoptimizer* reoptimizer = nullptr;
  /// Whether Observer::on_iteration may ask to stop. Learning its answer takes a message.
  bool observer_may_stop = true;
};

}  // namespace skipm
