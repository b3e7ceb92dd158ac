#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "parallel/blas_threads.hpp"
#include "parallel/context.hpp"
#include "parallel/memory.hpp"
#include "parallel/threads.hpp"
#include "skipm/solve.hpp"
#include "solve/answer.hpp"

namespace skipm {

/// What every kind of solve begins and ends with. While it lives, the clock runs, and the options'
/// threads and memory limit are in force.
class SolveScope {
 public:
  /// Throws InputError for invalid options. The observer must not throw, and must outlive this.
  /// Collective.
  SolveScope(const Communicator& comm, const Options& options, const Observer& observer);

  [[nodiscard]] Context& context() { return context_; }
  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] const Observer& observer() const { return observer_; }

  void warn(std::string_view text) const;

  /// Moves an answer into the result, and warns if it is inaccurate.
  void adopt(Answer answer, Result& result) const;

  /// Fills in the counters, and what the options stood for. The passes are counted against this
  /// rank's `entries` of A. Collective.
  void complete(Result& result, std::size_t entries);

 private:
  Context context_;
  Options options_;
  const Observer& observer_;
  std::size_t threads_;
  ThreadTeam team_;
  BlasThreads blas_threads_;
  MemoryLimit memory_limit_;
};

}  // namespace skipm
