#pragma once

#include <memory>
#include <optional>

#include "ipm/outer_loop.hpp"
#include "newton/make_solver.hpp"
#include "solve/run/model_verifier.hpp"
#include "solve/run/runner.hpp"

namespace skipm {

/// One run of an interior-point method on one problem. It joins the method, its termination
/// criteria and the verifier, and passes its iterations and checkpoints to the Runner. All
/// functions but the accessors are collective.
class Run {
 public:
  struct Rules {
    /// What made its problem, for its checkpoints. Without that they hold a point but no iterate.
    std::optional<Pipeline> pipeline{};
    Method method = Method::mehrotra;
    bool impatient = true;  ///< As in StoppingRules.
    bool is_warm = false;   ///< As in MethodSettings.
    std::optional<Iterate> start{};
  };

  /// It begins at `rules.start` or from the runner's start or checkpoint, if there is any. All
  /// references must outlive it.
  Run(Runner& runner, const Criteria& criteria, const IteratedProblem& problem,
      const ChosenSolver& newton, const Options& options, Rules rules);

  /// Returns the status if the run has ended, and nothing if it has paused: see OuterLoop.
  std::optional<Status> iterate(PauseRule pauses);

  /// The answer on the model as given, after the run has ended with this status.
  Answer conclude(Status status) { return verifier_.conclude(status, termination_); }

  /// The iterate of a pause.
  [[nodiscard]] const Iterate& point() { return loop_.point().value(); }
  [[nodiscard]] const Residuals& residuals() const { return loop_.residuals(); }
  /// Whether the last iterate meets the tolerance on the model as given.
  [[nodiscard]] bool is_verified() const { return termination_.is_verified(); }

 private:
  bool take_up(const Checkpoint& checkpoint);
  void begin_at(const Solution& start, bool is_iterate);
  void visit_memory(MemoryVisitor visit);
  void count_work();
  void report(Iteration iteration);
  void save();

  Runner& runner_;
  const IteratedProblem& problem_;
  NewtonSolver& solver_;
  NewtonCounts counted_;  ///< The solver's work that the result has already.
  Stage stage_;
  std::optional<Pipeline> pipeline_;
  ModelVerifier verifier_;
  Termination termination_;
  std::unique_ptr<OuterMethod> method_;
  OuterLoop loop_;
};

}  // namespace skipm
