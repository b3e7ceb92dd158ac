#pragma once

#include "problem/quality.hpp"
#include "skipm/result.hpp"

namespace skipm {

/// The result of one attempt, measured on the problem of its task.
struct Answer {
  Status status = Status::numerical_failure;
  Solution solution;
  Quality quality;
  /// If positive: the margin of an exact Farkas ray that gains too little to be a proof.
  double weak_margin = 0;
  /// Its primal and dual objectives differ by more than the tolerance, or count as 0: see Measures.
  bool is_rough = false;
  bool lacks_precision = false;  ///< As in Measures.
  /// The method has nearly converged in its own terms, whatever the errors are on the problem.
  bool has_converged = false;
};

inline bool is_limit(Status status) {
  return status == Status::iteration_limit || status == Status::time_limit ||
         status == Status::interrupted;
}

/// Whether there is no use in another attempt.
inline bool is_final(Status status) {
  return status != Status::inaccurate && status != Status::numerical_failure;
}

/// Whether an answer is final, and no optimum that another attempt might make more accurate.
inline bool is_good(const Answer& answer) {
  return is_final(answer.status) && !(answer.status == Status::optimal && answer.is_rough);
}

/// The better of two answers. An earlier optimum gives way only to one that is not rough. Otherwise
/// a later `optimal`, `infeasible` or `unbounded` wins, or else the point with the smaller error,
/// with the status of a limit if the later answer has one.
inline Answer combined(Answer earlier, Answer later) {
  if (earlier.status == Status::optimal)
    return later.status == Status::optimal && !later.is_rough ? std::move(later)
                                                              : std::move(earlier);
  const bool verdict = is_final(later.status) && !is_limit(later.status);
  if (verdict || worst_error(later.quality) < worst_error(earlier.quality)) return later;
  if (is_final(later.status)) earlier.status = later.status;
  return earlier;
}

}  // namespace skipm
