#pragma once

#include <memory>

#include "solve/answer.hpp"
#include "solve/attempts.hpp"
#include "solve/run/runner.hpp"

namespace skipm {

/// Takes a valid problem to a verified answer, or to a limit. It walks the list of attempts.hpp for
/// up to three goals:
///
///   1. an optimum;
///   2. without one, a feasible point or a Farkas ray, on the problem without its costs;
///   3. with a feasible point, an improving ray, on the problem without its right-hand sides.
class Driver {
 public:
  Driver(Context& context, const Options& options, Runner& runner)
      : context_(context), comm_(context.comm()), options_(options), runner_(runner) {}

  /// Collective.
  Answer solve(const Task& task);

 private:
  struct Prepared;

  Answer seek_optimum(const Task& task);
  Answer seek(const Task& task);
  bool stops_before(const Attempt& attempt, const Prepared* prepared, Search& search);
  std::unique_ptr<Prepared> prepare(const Attempt& attempt, Search& search,
                                    std::unique_ptr<Prepared> last);
  void run_sifting(Prepared& prepared, Search& search);
  void run_on_all_columns(const Attempt& attempt, Prepared& prepared, Search& search);

  Answer settle(const Task& task, Answer open);
  Answer seek_feasible_point(const Criteria& criteria);

  Context& context_;
  const Communicator& comm_;
  Options options_;
  Runner& runner_;
};

}  // namespace skipm
