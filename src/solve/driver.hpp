#pragma once

#include "parallel/context.hpp"
#include "solve/answer.hpp"
#include "solve/planner.hpp"
#include "solve/rounds/rounds.hpp"
#include "solve/runner.hpp"

namespace skipm {

/// Tries one plan after another until a problem has a verified answer or a limit is reached:
///
///   1. every transform that pays, with Mehrotra's method, from the given start if there is one;
///   2. if that stalls or diverges, a direct solve in place of MINRES, and the homogeneous method;
///   3. the same with fewer transforms, and then with none;
///   4. all that on the problem without its costs, for a feasible point or a Farkas ray, and then
///      on the problem without its right-hand sides, for an improving ray.
///
/// A run that converges and yet misses the tolerance is repeated without its loose bounds, and with
/// the variables measured from its point. Data that seem to disagree by less than the tolerance are
/// moved until they agree.
/// Options that name a method or turn presolve off leave out the other ways, and a checkpoint
/// leaves out those before its own.
class Driver {
 public:
  Driver(Context& context, const Options& options, Runner& runner)
      : context_(context), comm_(context.comm()), options_(options), runner_(runner) {}

  /// Collective.
  Answer solve(const Task& task);

 private:
  /// What the attempts on one task have done so far.
  struct Search {
    const Task& task;
    std::optional<Answer> answer{};  ///< The best so far.
    /// Transforms with which every method has failed.
    std::optional<std::vector<TransformKind>> exhausted{};
    bool is_repaired = false;  ///< It is a search on data that were moved.
    bool has_shrunk_numbers = false;
    bool has_absorbed = false;
    double widening = 0;  ///< The most that was tried.
    /// The next run on all columns may hand over to a working set of this many, and has if set.
    double most_unsettled = 0;
    std::optional<Handover> handover{};

    void record(Answer later) {
      answer = answer ? combined(std::move(*answer), std::move(later)) : std::move(later);
    }
    [[nodiscard]] bool is_over() const { return answer && is_final(answer->status); }
    [[nodiscard]] bool has_moved_data() const {
      return is_repaired || has_shrunk_numbers || has_absorbed || widening > 0;
    }
    [[nodiscard]] bool is_roughly_solved() const {
      return answer && answer->status == Status::optimal && answer->is_rough;
    }
  };

  enum class Repair { smaller_numbers, moved_data };

  Answer seek(const Task& task);
  [[nodiscard]] Pipeline first_pipeline() const;
  /// `repairs` holds the transforms that come before the pipeline's.
  void attempt(Search& search, const Pipeline& pipeline, TransformStack repairs);
  void attempt(Search& search, const Pipeline& pipeline) {
    attempt(search, pipeline, TransformStack(search.task.criteria.problem));
  }
  bool stops_in_setup(Search& search);
  void run_methods(Search& search, Attempt attempt, const TransformStack& stack,
                   const Standardized& standardized);
  Answer run_method(Search& search, const Run& run);
  [[nodiscard]] double most_unsettled(const Pipeline& pipeline, const ProblemView& problem) const;
  void sift(Search& search, const Pipeline& pipeline, TransformStack& stack,
            const std::optional<Handover>& handover);
  Answer attempt_repaired(Search& search, TransformStack repairs, Repair kind);
  void try_smaller_numbers(Search& search, const Answer& open);
  void try_perturbed(Search& search, const Answer& open);

  Answer settle(const Task& task, Answer open);
  Answer seek_feasible_point(const Criteria& criteria);
  Answer seek_improving_ray(const Criteria& criteria);

  Context& context_;
  const Communicator& comm_;
  Options options_;
  Runner& runner_;
};

}  // namespace skipm
