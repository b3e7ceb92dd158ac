#pragma once

#include <mpi.h>

#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "skipm/solve.hpp"

namespace skipm {

/// New values for some of a problem's data, each by its index. The rest stay as they are given.
struct Change {
  std::map<std::size_t, double> cost{};
  std::map<std::size_t, double> col_lower{};
  std::map<std::size_t, double> col_upper{};
  std::map<std::size_t, double> row_lower{};
  std::map<std::size_t, double> row_upper{};
  std::map<std::size_t, std::vector<double>> columns{};  ///< Of A, with a value for each row.
};

/// What has become of one change.
struct Outcome {
  /// Without the history, the plan and the counts of messages. Its vectors are empty if the batch
  /// was stopped before this change was begun.
  Result result{};
  std::string error{};  ///< If not empty, why the changed problem is invalid and has no result.
  double seconds = 0;
};

/// Solves the problem once for each change. Unlike in solve(), every rank passes the whole problem
/// and all changes, and gets all outcomes. The changes are dealt out over the ranks and their
/// threads, and an LP pivots from the vertex of a similar change unless Options::crossover is
/// `off`. Where an optimum is not unique, which one is found may therefore depend on the timing.
///
/// The time limit is for the whole batch. The observer gets the progress as notes, and can stop it.
/// Throws InputError if the problem itself or the options are invalid. Collective.
SKIPM_EXPORT std::vector<Outcome> solve_each(MPI_Comm comm, const Problem& problem,
                                             std::span<const Change> changes,
                                             const Options& options = {},
                                             const Observer& observer = {});

}  // namespace skipm
