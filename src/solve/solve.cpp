#include "solve/solve.hpp"

#include <utility>

#include "crossover/reoptimizer.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/memory.hpp"
#include "solve/driver.hpp"
#include "solve/finish.hpp"
#include "solve/input/validated_problem.hpp"
#include "solve/input/validation.hpp"
#include "solve/plan/forecast.hpp"

namespace skipm {
namespace {

/// Ties a streamed matrix to a solve, and makes its failures errors on all ranks.
class StreamWatch {
 public:
  StreamWatch(Context& context, const Matrix& matrix)
      : comm_(context.comm()), stream_(matrix.stream()) {
    require_sound();
    if (stream_ != nullptr) stream_->report_to(&context);
  }
  ~StreamWatch() {
    if (stream_ != nullptr) stream_->report_to(nullptr);
  }
  StreamWatch(const StreamWatch&) = delete;
  StreamWatch& operator=(const StreamWatch&) = delete;

  void require_sound() const {
    if (stream_ != nullptr) fail_together(comm_, [&] { stream_->require_sound(); });
  }

  /// Keeps the zeros of a failed read out of the checkpoints.
  void guard(Continuation& continuation) const {
    if (!continuation.save) return;
    continuation.save = [this, save = std::move(continuation.save)](const Checkpoint& checkpoint) {
      require_sound();
      save(checkpoint);
    };
  }

 private:
  const Communicator& comm_;
  const Stream* stream_;
};

}  // namespace

Result validate_and_solve(const Communicator& comm, const ProblemView& problem,
                          const Options& options, const Observer& observer,
                          Continuation continuation) {
  SolveScope scope(comm, options, observer);
  return validate_and_solve(scope, problem, std::move(continuation));
}

Result validate_and_solve(SolveScope& scope, const ProblemView& problem,
                          Continuation continuation) {
  Context& context = scope.context();
  const Communicator& comm = context.comm();
  const Options& options = scope.options();
  const StreamWatch watch(context, problem.matrix);
  watch.guard(continuation);
  require_memory(comm,
                 least_vector_bytes(static_cast<double>(problem.rows()),
                                    static_cast<double>(problem.local_cols())),
                 "the solver's workspace");

  const ValidatedProblem validated(comm, problem, options.tolerance,
                                   [&] { return context.must_stop_here(); });
  validate_for(comm, problem, options);
  if (continuation.start) validate_start(comm, problem, options, *continuation.start);
  for (const std::string& warning : validated.warnings()) scope.warn(warning);

  const bool crosses_over = options.crossover == Switch::on;
  std::optional<Vertex> last;
  if (crosses_over && continuation.basis && continuation.start && problem.hessian == nullptr) {
    last = Vertex{std::move(*continuation.basis), *continuation.start};
  }
  Reoptimizer* const reoptimizer = continuation.reoptimizer;
  Runner runner(context, scope.observer(), std::move(continuation));
  Result& result = runner.result();
  const Criteria& criteria = validated.criteria();
  const auto pivots_succeed = [&] {
    const auto timer = context.time(Phase::crossover);
    const auto must_stop = [&] { return context.must_stop_here(); };
    return adopt(reoptimizer->solve(criteria, {context.cluster(), must_stop}, std::move(*last)),
                 result);
  };
  if (!last || !pivots_succeed()) {
    Answer answer = Driver(context, options, runner).solve({criteria, validated.penalty()});
    scope.adopt(std::move(answer), result);
    if (crosses_over && result.status == Status::optimal)
      finish_on_bounds(context, criteria, options, result);
  }

  watch.require_sound();
  scope.complete(result, problem.matrix.entries());
  if (reoptimizer != nullptr && result.first_plan) reoptimizer->learn_from(comm, problem, result);
  return std::move(result);
}

}  // namespace skipm
