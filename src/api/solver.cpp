#include "skipm/solver.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "api/solve.hpp"
#include "api/turns.hpp"
#include "crossover/reoptimizer.hpp"
#include "linalg/matrix/copies.hpp"
#include "linalg/matrix/edits.hpp"
#include "linalg/matrix/storage.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/partition.hpp"
#include "problem/objective.hpp"
#include "solve/input/validation.hpp"
#include "solve/solve.hpp"

namespace skipm {
namespace {

/// With Switch::automatic, a later solve of an LP with up to this many rows ends at a vertex, from
/// which the next one can pivot. With more, the pivots on one rank may outweigh the whole solve.
constexpr std::size_t kMostRowsForPivots = 10'000;

constexpr std::array kColumnVectors{&Problem::cost, &Problem::col_lower, &Problem::col_upper};

/// The indices below `count` that are not in `deleted`. Throws InputError for one that is not
/// below.
Indices remaining(std::size_t count, IndexSpan deleted, std::string_view kind) {
  std::vector<char> goes(count);
  for (const std::size_t k : deleted) {
    if (k >= count)
      throw InputError(fmt::format("there is no {} {}: there are {}", kind, k, count));
    goes[k] = 1;
  }
  return indices_where(count, [&](std::size_t k) { return goes[k] == 0; });
}

template <typename T>
void keep_only(IndexSpan kept, std::vector<T>& values) {
  for (std::size_t k = 0; k < kept.size(); ++k) values[k] = values[kept[k]];
  values.resize(kept.size());
}

void extend(Vector& values, ConstSpan more) {
  values.insert(values.end(), more.begin(), more.end());
}

/// Renumbers the rows of Q for `added` more columns on this rank, which are empty. Collective.
void widen(const Communicator& comm, std::size_t added, SparseColumns& hessian) {
  const Indices ends =
      comm.all_to_all(Indices(comm.size(), share_of(comm, local_cols(hessian)).end()));
  const Indices moves = comm.all_to_all(Indices(comm.size(), comm.sum_before(added)));
  for (std::uint32_t& i : hessian.indices) {
    i += static_cast<std::uint32_t>(
        moves[static_cast<std::size_t>(std::ranges::upper_bound(ends, i) - ends.begin())]);
  }
  hessian.rows += comm.sum(added);
  hessian.starts.resize(hessian.starts.size() + added, hessian.values.size());
}

/// Puts new vectors in the place of some of a problem's, if it is valid with them. Collective.
void replace(const Communicator& comm, Problem& problem,
             std::initializer_list<std::pair<Vector Problem::*, ConstSpan>> parts) {
  std::vector<Vector> others;
  for (const auto& [member, values] : parts) others.emplace_back(values.begin(), values.end());
  const auto exchange = [&] {
    auto other = others.begin();
    for (const auto& [member, values] : parts) std::swap(problem.*member, *other++);
  };
  exchange();
  try {
    validate_all_but_entries(comm, problem);
  } catch (const InputError&) {
    exchange();
    throw;
  }
}

}  // namespace

/// What still holds from one solve to the next. It refers to the problem of its Solver.
struct Solver::Workspace {
  explicit Workspace(MPI_Comm handle) : comm(handle) {}

  void matrix_changed(IndexSpan new_index = {}) {
    analysis.reset();
    reoptimizer.matrix_changed(new_index);
  }

  Communicator comm;
  SharedAnalysis analysis;
  Reoptimizer reoptimizer;
};

Solver::Workspace& Solver::workspace() {
  if (!kept_.workspace) kept_.workspace = std::make_shared<Workspace>(comm_);
  return *kept_.workspace;
}

Solver::Solver(MPI_Comm comm, Problem problem, const Options& options)
    : comm_(comm), problem_(std::move(problem)), options_(options) {
  const auto turn = take_turn();
  const Communicator ranks(comm);
  validate(ranks, options_);
  require_valid_matrix(ranks, problem_);
  if (problem_.storage)
    problem_.matrix = in_arrays(ranks, *std::exchange(problem_.storage, nullptr));
  validate(ranks, problem_);
  fail_together(ranks, [&] { take_ownership(problem_.matrix); });
}

void Solver::set_costs(ConstSpan cost) {
  const auto turn = take_turn();
  replace(workspace().comm, problem_, {{&Problem::cost, cost}});
}

void Solver::set_col_bounds(ConstSpan lower, ConstSpan upper) {
  const auto turn = take_turn();
  replace(workspace().comm, problem_, {{&Problem::col_lower, lower}, {&Problem::col_upper, upper}});
}

void Solver::set_row_bounds(ConstSpan lower, ConstSpan upper) {
  const auto turn = take_turn();
  replace(workspace().comm, problem_, {{&Problem::row_lower, lower}, {&Problem::row_upper, upper}});
}

void Solver::add_columns(const Columns& matrix, ConstSpan cost, ConstSpan lower, ConstSpan upper) {
  const auto turn = take_turn();
  const Communicator& comm = workspace().comm;
  Problem added{.matrix = SparseColumns{.rows = problem_.rows()},
                .cost = {cost.begin(), cost.end()},
                .col_lower = {lower.begin(), lower.end()},
                .col_upper = {upper.begin(), upper.end()},
                .row_lower = problem_.row_lower,
                .row_upper = problem_.row_upper};
  fail_together(comm, [&] {
    require_valid_shape(matrix);
    require(local_cols(matrix) == 0 || row_count(matrix) == problem_.rows(),
            "new columns must have the rows of the problem");
    append_columns(*view_of(matrix), added.matrix);
  });
  validate(comm, added);

  workspace().matrix_changed();
  fail_together(comm, [&] { append_columns(*view_of(added.matrix), problem_.matrix); });
  if (problem_.hessian) widen(comm, cost.size(), *problem_.hessian);
  for (const auto member : kColumnVectors) extend(problem_.*member, added.*member);
  for (std::size_t j = 0; start_ && j < added.local_cols(); ++j) {
    const double x = nearer_bound(as_bound(added.col_lower[j]), as_bound(added.col_upper[j]));
    start_->x.push_back(x);
    start_->z.push_back(added.cost[j] - dot_column(added.matrix, j, start_->y));
    if (basis_)
      basis_->cols.push_back(x == added.col_upper[j] ? BasisStatus::at_upper
                                                     : BasisStatus::at_lower);
  }
}

void Solver::add_rows(const Columns& matrix, ConstSpan lower, ConstSpan upper) {
  const auto turn = take_turn();
  const Communicator& comm = workspace().comm;
  Problem added{.matrix = SparseColumns{.rows = lower.size()},
                .cost = problem_.cost,
                .col_lower = problem_.col_lower,
                .col_upper = problem_.col_upper,
                .row_lower = {lower.begin(), lower.end()},
                .row_upper = {upper.begin(), upper.end()}};
  fail_together(comm, [&] {
    require_valid_shape(matrix);
    require(local_cols(matrix) == problem_.local_cols(),
            "new rows must have the columns of the problem");
    require(row_count(matrix) == lower.size(), "new rows need a lower and an upper bound each");
    require(problem_.rows() + lower.size() <= kMaxRows,
            "there are too many rows: the limit is 2^31 - 2");
    append_columns(*view_of(matrix), added.matrix);
  });
  validate(comm, added);

  workspace().matrix_changed();
  fail_together(comm, [&] { append_rows(*view_of(added.matrix), problem_.matrix); });
  extend(problem_.row_lower, added.row_lower);
  extend(problem_.row_upper, added.row_upper);
  if (start_) start_->y.resize(problem_.rows());
  if (basis_) basis_->rows.resize(problem_.rows(), BasisStatus::basic);
}

void Solver::delete_rows(IndexSpan rows) {
  const auto turn = take_turn();
  const Communicator& comm = workspace().comm;
  Indices kept;
  fail_together(comm, [&] { kept = remaining(problem_.rows(), rows, "row"); });
  require_same_on_all_ranks(comm, Vector(kept.begin(), kept.end()),
                            "the ranks disagree on the rows to delete");
  problem_.matrix = submatrix(comm, *view_of(problem_.matrix), kept,
                              remaining(problem_.local_cols(), {}, "column"));
  workspace().matrix_changed();
  keep_only(kept, problem_.row_lower);
  keep_only(kept, problem_.row_upper);
  if (start_) keep_only(kept, start_->y);
  if (basis_) keep_only(kept, basis_->rows);
}

void Solver::delete_columns(IndexSpan cols) {
  const auto turn = take_turn();
  const Communicator& comm = workspace().comm;
  Indices kept;
  fail_together(comm, [&] { kept = remaining(problem_.local_cols(), cols, "column"); });
  Columns matrix =
      submatrix(comm, *view_of(problem_.matrix), remaining(problem_.rows(), {}, "row"), kept);
  problem_.hessian = hessian_on(comm, problem_, kept);
  problem_.matrix = std::move(matrix);
  workspace().matrix_changed(places_among(problem_.local_cols(), kept));
  for (const auto member : kColumnVectors) keep_only(kept, problem_.*member);
  if (start_) {
    keep_only(kept, start_->x);
    keep_only(kept, start_->z);
  }
  if (basis_) keep_only(kept, basis_->cols);
}

void Solver::set_column(std::optional<std::size_t> col, ConstSpan values) {
  const auto turn = take_turn();
  fail_together(workspace().comm, [&] {
    if (col) check_column(*col, values, problem_.rows(), problem_.local_cols());
  });
  workspace().matrix_changed();
  if (col) replace_column(*col, values, problem_.matrix);
}

const Result& Solver::solve(const Observer& observer) {
  const auto turn = take_turn();
  Workspace& kept = workspace();
  Continuation continuation{.reoptimizer = &kept.reoptimizer};
  Options options = options_;
  if (options.method == Method::automatic || options.method == Method::mehrotra) {
    continuation.start = start_;
    continuation.basis = basis_;
    if (options.crossover == Switch::automatic && options.method == Method::automatic && start_ &&
        !problem_.hessian && problem_.rows() <= kMostRowsForPivots)
      options.crossover = Switch::on;
  }
  if (!kept.analysis) kept.analysis = analyse(problem_.matrix);
  Result result;
  kept.comm.meter() = {};
  in_solve_scope(kept.comm, options, observer, [&](SolveScope& scope) {
    result = validate_and_solve(scope, {problem_, kept.analysis}, std::move(continuation));
  });
  result_ = std::move(result);
  if (result_.status == Status::optimal) {
    start_ = result_.solution;
    basis_ = result_.basis;
  }
  return result_;
}

}  // namespace skipm
