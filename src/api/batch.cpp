#include "skipm/batch.hpp"

#include <numeric>
#include <utility>

#include "api/solve.hpp"
#include "linalg/matrix/matrix_storage.hpp"
#include "parallel/collective_error.hpp"
#include "solve/batch/batch.hpp"

namespace skipm {

std::vector<Outcome> solve_each(MPI_Comm comm, const Problem& problem,
                                std::span<const Change> changes, const Options& options,
                                const Observer& observer) {
  std::vector<Outcome> outcomes(changes.size());
  in_solve_scope(comm, options, observer, [&](SolveScope& scope) {
    std::optional<Problem> copy;
    fail_together(scope.context().comm(), [&] {
      if (!problem.storage) return;
      copy = problem;
      copy->matrix = in_arrays(Communicator(MPI_COMM_SELF), *std::exchange(copy->storage, nullptr));
    });
    Indices all(changes.size());
    std::iota(all.begin(), all.end(), 0);
    std::vector<char> is_done(all.size());
    const Status rest =
        solve_batch(scope, copy ? *copy : problem, changes, all, [&](Finished& finished) {
          for (auto& [k, outcome] : finished) {
            outcomes[k] = std::move(outcome);
            is_done[k] = 1;
          }
        });
    for (const std::size_t k : all) {
      if (is_done[k] == 0) outcomes[k].result.status = rest;
    }
  });
  return outcomes;
}

}  // namespace skipm
