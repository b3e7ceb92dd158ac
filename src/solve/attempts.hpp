#pragma once

#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "solve/answer.hpp"
#include "solve/plan/planner.hpp"
#include "solve/run/checkpoint.hpp"
#include "solve/sifting_loop.hpp"

// The ways to solve a task, as a list that the Driver walks once. Nearly every problem is solved by
// the first attempt. Each later one applies only if the ones before have left it something to do:
//
//   1. Every transform that pays, and then Mehrotra's method or the sifting loop. If sifting gives
//      up, a run on all columns follows. Such a run may in turn hand over to the sifting loop.
//   2. If that run was cold, used MINRES and has failed, the same with a direct solve.
//   3. The repairs that apply.
//   4. If Mehrotra's optimum is rough (see Answer), a brief run of the homogeneous method.
//   5. If there is no answer, the homogeneous method. Then the repairs that are still unused.
//
// With a start from the user, steps 1 to 3 are first made from there, and then again cold. All
// five are then repeated for each lesser Reach, which means with fewer transforms and no sifting.
// A method that the user has named replaces Mehrotra's, and has no other to fall back on. The
// methods from the papers, which assume that there is an optimum, get a single run.
//
// A *repair* follows a run on all columns. It solves a problem near the given one, with every
// transform that pays, and with the homogeneous method if Mehrotra's fails. Its answer is still
// judged on the model as given. Each repair is made at most once for a task.
//
//   a. If the run has converged and yet misses the tolerance, its numbers were too large. Leave out
//      the bounds that are far from its point, and then measure the variables from that point.
//   b. If the data seem to disagree by less than the tolerance, move them until they agree.

namespace skipm {

/// What the attempts on one task have found so far.
struct Search {
  /// How the last attempt has ended.
  enum class Ending {
    with_answer,  ///< Good or bad.
    too_crowded,  ///< The sifting loop has declined: see SiftingOutcome.
    handover,     ///< A run on all columns has given way to the sifting loop.
    sifting_failed,
    repair_failed  ///< Mehrotra's method has given no answer on repaired data.
  };

  const Task& task;
  std::optional<Answer> best{};
  Ending ending = Ending::with_answer;

  std::optional<Handover> handover{};
  bool sifting_has_failed = false;

  /// The reach of the last run that began cold, on all columns and on the data as given.
  std::optional<Reach> cold_reach{};
  /// Its transforms. A lesser reach that arrives at the same ones is skipped.
  std::optional<std::vector<TransformKind>> exhausted{};
  bool direct_in_reserve = false;  ///< It has used MINRES, and a direct solve would fit in memory.
  std::optional<Reach> direct_reach{};  ///< The reach at which MINRES has been ruled out.

  /// The answer of the last run on the data as given, unless it is good.
  std::optional<Answer> to_repair{};
  std::optional<Answer> repaired{};  ///< The answer of the last repair.
  bool has_dropped_bounds = false;
  bool has_moved_origin = false;
  bool has_absorbed = false;
  double widening = 0;  ///< The most that the rows were widened, as a share of the tolerance.

  void record(Answer later) {
    best = best ? combined(std::move(*best), std::move(later)) : std::move(later);
  }
  [[nodiscard]] bool is_over() const { return best && is_final(best->status); }
  /// Whether nothing could improve on the best answer.
  [[nodiscard]] bool is_settled() const { return best && is_good(*best); }
};

/// One entry of the list. The first run takes the user's start or the checkpoint, a handover goes
/// to the attempt that follows it, and all others start cold.
struct Attempt {
  /// The data that it works on.
  enum class Data { as_given, smaller_numbers, moved };

  std::function<bool(const Search&)> applies;
  /// For the log. An attempt with a reason counts as a restart, unless it is the first.
  std::string_view reason{};

  // What it changes.
  Reach reach = Reach::full;
  Data data = Data::as_given;
  /// Makes the transforms of a repair, which come before all others. Returns nothing if it finds
  /// nothing to repair, and the attempt is then left out. Collective.
  std::optional<TransformStack> (*repair)(Search&) = nullptr;
  bool may_sift = false;
  bool is_direct = false;  ///< It rules out MINRES, also for the rest of its reach.
  Method method = Method::mehrotra;
  bool is_brief = false;  ///< It may take only about as many iterations as all before it.
  /// It uses the transformed problem of the attempt before, if that had the same reach and data.
  bool keeps_problem = false;
};

/// The list for these options. `has_start` tells that the first run will start warm. With a
/// checkpoint, the list begins at its stage.
std::vector<Attempt> attempts_for(const Options& options, bool has_start,
                                  const std::optional<Stage>& resumed);

}  // namespace skipm
