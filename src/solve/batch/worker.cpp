#include "solve/batch/worker.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "linalg/matrix/edits.hpp"
#include "solve/finish.hpp"
#include "solve/input/validated_problem.hpp"
#include "solve/input/validation.hpp"
#include "solve/solve.hpp"

namespace skipm {
namespace {

struct ChangedVector {
  std::map<std::size_t, double> Change::*values;
  Vector Problem::*target;
  const char* kind;
};

constexpr std::array<ChangedVector, 5> kChangedVectors{
    {{&Change::cost, &Problem::cost, "column"},
     {&Change::col_lower, &Problem::col_lower, "column"},
     {&Change::col_upper, &Problem::col_upper, "column"},
     {&Change::row_lower, &Problem::row_lower, "row"},
     {&Change::row_upper, &Problem::row_upper, "row"}}};

const Change& no_change() {
  static const Change none;
  return none;
}

template <typename Value>
std::size_t count_differences(const std::map<std::size_t, Value>& a,
                              const std::map<std::size_t, Value>& b) {
  std::size_t count = a.size() + b.size();
  auto other = b.begin();
  for (const auto& [index, value] : a) {
    while (other != b.end() && other->first < index) ++other;
    if (other != b.end() && other->first == index) count -= other->second == value ? 2U : 1U;
  }
  return count;
}

void check_change(const Problem& problem, const Change& change) {
  for (const auto& [values, target, kind] : kChangedVectors) {
    const std::size_t size = (problem.*target).size();
    if (!(change.*values).empty() && (change.*values).rbegin()->first >= size)
      throw InputError(fmt::format("there is no {} {}: there are {}", kind,
                                   (change.*values).rbegin()->first, size));
  }
  for (const auto& [j, column] : change.columns)
    check_column(j, column, problem.rows(), problem.local_cols());
}

/// Whether a change names only data that exist, with finite costs and with bounds that are numbers.
bool is_sound(const Problem& problem, const Change& change) {
  return std::ranges::all_of(kChangedVectors, [&](const ChangedVector& vector) {
    return std::ranges::all_of(change.*vector.values, [&](const auto& entry) {
      return entry.first < (problem.*vector.target).size() &&
             (vector.values == &Change::cost ? std::isfinite(entry.second)
                                             : !std::isnan(entry.second));
    });
  });
}

}  // namespace

std::size_t distance(const Change& a, const Change& b) {
  std::size_t count = count_differences(a.columns, b.columns);
  for (const ChangedVector& vector : kChangedVectors)
    count += count_differences(a.*vector.values, b.*vector.values);
  return count;
}

BatchWorker::BatchWorker(const Problem& given, const Options& options)
    : given_(given), options_(options), changed_(vectors_of(given)), applied_(&no_change()) {
  for (const ChangedVector& vector : std::span(kChangedVectors).subspan(1))
    std::ranges::transform(given.*vector.target, (changed_.*vector.target).begin(), as_bound);
  options_.time_limit = kInfinity;
  if (options.crossover == Switch::automatic && options.method == Method::automatic &&
      !given.hessian)
    options_.crossover = Switch::on;
}

/// Throws InputError, and changes nothing, if the change does not fit the problem.
void BatchWorker::apply(const Change& change) {
  check_change(given_, change);
  const Change& last = *std::exchange(applied_, &change);
  for (const auto& [values, target, kind] : kChangedVectors) {
    const bool is_cost = target == &Problem::cost;
    const auto meant = [is_cost](double value) { return is_cost ? value : as_bound(value); };
    for (const auto& [k, value] : last.*values) (changed_.*target)[k] = meant((given_.*target)[k]);
    for (const auto& [k, value] : change.*values) (changed_.*target)[k] = meant(value);
  }
  if (last.columns == change.columns) return;
  if (!std::exchange(has_own_matrix_, true)) take_ownership(changed_.matrix = given_.matrix);
  for (const auto& [j, replaced] : last.columns) {
    if (change.columns.contains(j)) continue;
    Vector column(given_.rows());
    for_each_entry(given_.matrix, j, [&](std::size_t i, double a) { column[i] = a; });
    replace_column(j, column, changed_.matrix);
  }
  for (const auto& [j, column] : change.columns) replace_column(j, column, changed_.matrix);
  analysis_.reset();
  reoptimizer_.matrix_changed();
}

ProblemView BatchWorker::view() {
  if (!analysis_) analysis_ = analyse(has_own_matrix_ ? changed_.matrix : given_.matrix);
  ProblemView problem(changed_, analysis_);
  problem.hessian = given_.hessian ? &*given_.hessian : nullptr;
  return problem;
}

const BatchWorker::Start* BatchWorker::nearest(const Change& change) const {
  if (latest_ &&
      (!of_given_ || distance(change, *latest_->change) <= distance(change, no_change())))
    return &*latest_;
  return of_given_ ? &*of_given_ : nullptr;
}

void BatchWorker::keep(const Change& change, const Result& result) {
  if (result.status == Status::optimal) latest_ = Start{&change, result.solution, result.basis};
}

std::size_t BatchWorker::group_size() {
  constexpr std::size_t kGroup = 8;
  return pivots() && !has_own_matrix_ && Reoptimizer::gains_from_shared_pricing(self_, view())
             ? kGroup
             : 1;
}

/// A change that replaces a column, or is invalid, is left out.
void BatchWorker::look_ahead(const std::vector<const Change*>& changes,
                             FunctionRef<bool()> must_stop) {
  const Start* const start = nearest(*changes.front());
  if (changes.size() == 1 || start == nullptr || !start->basis) return;
  std::vector<const Change*> group;
  for (const Change* change : changes) {
    if (change->columns.empty() && is_sound(given_, *change)) group.push_back(change);
  }
  if (group.size() < 2) return;
  apply(*group.front());
  const Criteria rough(self_, view(), options_.tolerance);
  std::vector<VertexSearch> found =
      reoptimizer_.look_ahead(rough, {{}, must_stop}, {*start->basis, start->solution},
                              group.size(), [&](std::size_t k) { apply(*group[k]); });
  for (std::size_t k = 0; k < found.size(); ++k) ahead_[group[k]] = std::move(found[k]);
}

std::optional<Outcome> BatchWorker::try_pivots(const Change& change,
                                               FunctionRef<bool()> must_stop) {
  const Start* const start = nearest(change);
  if (!pivots() || (start != nullptr && !start->basis)) return std::nullopt;
  const auto ahead = ahead_.extract(&change);
  if (ahead && !ahead.mapped().vertex) return std::nullopt;
  const Stopwatch clock;
  Outcome outcome;
  outcome.result.pivots = ahead ? ahead.mapped().pivots : 0;
  try {
    apply(change);
    const ValidatedProblem validated(self_, view(), options_.tolerance, must_stop);
    const Criteria& criteria = validated.criteria();
    Vertex vertex = ahead              ? std::move(*ahead.mapped().vertex)
                    : start != nullptr ? Vertex{*start->basis, start->solution}
                                       : slack_vertex(criteria.problem);
    if (!adopt(reoptimizer_.solve(criteria, {{}, must_stop}, std::move(vertex)), outcome.result))
      return std::nullopt;
    keep(change, outcome.result);
  } catch (const InputError& error) {
    outcome.error = error.what();
  }
  outcome.seconds = clock.seconds();
  return outcome;
}

Outcome BatchWorker::solve_inside(const Change& change, const std::function<bool()>& must_stop) {
  const Stopwatch clock;
  Outcome outcome;
  Continuation continuation{.reoptimizer = &reoptimizer_};
  const Start* const start = nearest(change);
  if (start != nullptr &&
      (options_.method == Method::automatic || options_.method == Method::mehrotra))
    continuation.start = start->solution;
  try {
    apply(change);
    self_.meter() = {};
    outcome.result = validate_and_solve(self_, view(), options_, {.should_stop = must_stop},
                                        std::move(continuation));
    keep(change, outcome.result);
  } catch (const InputError& error) {
    outcome.error = error.what();
  }
  outcome.seconds = clock.seconds();
  return outcome;
}

void BatchWorker::solve_given(const std::function<bool()>& must_stop) {
  if (!try_pivots(no_change(), must_stop)) solve_inside(no_change(), must_stop);
  of_given_ = latest_;
}

void BatchWorker::learn_from(const BatchWorker& other) {
  if (!of_given_) of_given_ = other.of_given_;
  if (!latest_) latest_ = other.latest_;
  reoptimizer_.learn_from(other.reoptimizer_);
}

}  // namespace skipm
