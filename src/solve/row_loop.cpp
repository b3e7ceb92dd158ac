#include "solve/row_loop.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "problem/certificates.hpp"
#include "problem/quality.hpp"
#include "sifting/working_rows.hpp"

namespace skipm {
namespace {

/// A point of this accuracy shows which rows are missing.
constexpr double kRoughRound = 1e-3;

/// Measures the answer of a relaxed problem on all rows, and returns whether its status holds.
bool holds_for_all_rows(const Criteria& whole, Answer& answer) {
  Solution& solution = answer.solution;
  answer.quality = measure_quality(whole, solution);
  if (answer.status == Status::optimal) return worst_error(answer.quality) <= whole.tolerance;
  if (answer.status == Status::unbounded)
    return measure(whole, Ray{Ray::Kind::improving, solution.ray}).quality.proves();
  if (answer.status == Status::infeasible)
    return measure(whole, Ray{Ray::Kind::farkas, solution.y}).quality.proves();
  return is_limit(answer.status);
}

}  // namespace

std::optional<Answer> sift_rows(Runner& runner, const Task& task, IndexSpan optional_rows,
                                FunctionRef<Answer(const Task&)> seek) {
  const Criteria& whole = task.criteria;
  WorkingRows rows(whole, optional_rows);
  double tolerance = std::max(kRoughRound, whole.tolerance);
  // An answer or an iterate of an earlier set has multipliers in just the rows of that set.
  if (runner.start()) {
    rows.add_active(runner.start()->y);
    if (rows.size() > 0) tolerance = whole.tolerance;
  }
  while (!rows.is_too_large()) {
    runner.context().note(fmt::format("a working set of {} inequalities", rows.size()));
    const Criteria relaxed = rows.relaxed(tolerance);
    Answer answer = seek({relaxed, task.penalty});
    runner.drop_start();
    Result& result = runner.result();
    if (result.first_plan) {
      list_working_rows(relaxed, *result.first_plan);
      list_working_rows(relaxed, result.plan);
    }
    const bool is_exact = tolerance == whole.tolerance;
    if (holds_for_all_rows(whole, answer) && (is_exact || answer.status != Status::optimal))
      return answer;
    const Solution& point = answer.solution;
    if (answer.status == Status::unbounded) {
      if (!rows.add_blocking(point.ray)) break;
    } else if (answer.status != Status::optimal) {
      break;
    } else if (!rows.add_violated(point)) {
      if (is_exact) break;
      tolerance = whole.tolerance;
    }
  }
  runner.context().note("the working set of rows does not settle: going on with all rows");
  return std::nullopt;
}

}  // namespace skipm
