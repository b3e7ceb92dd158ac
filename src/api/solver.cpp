#include "skipm/solver.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "api/solve.hpp"
#include "api/turns.hpp"
#include "linalg/matrix/storage.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/memory.hpp"
#include "parallel/partition.hpp"
#include "solve/input/validation.hpp"

namespace skipm {
namespace {

/// A matrix that has to move gets room for this share more. Untouched memory costs nothing.
constexpr std::size_t kEntriesPerSpare = 4;

void make_room(DenseColumns& matrix, std::size_t entries) {
  if (matrix.borrowed.empty() && entries <= matrix.values.capacity()) return;
  Vector values;
  values.reserve(entries + entries / kEntriesPerSpare);
  ask_for_huge_pages(values.data(), values.capacity() * sizeof(double));
  values.assign(matrix.entries().begin(), matrix.entries().end());
  matrix.values = std::move(values);
  matrix.borrowed = {};
}

void append(const Columns& added, DenseColumns& matrix) {
  const std::size_t first = matrix.values.size();
  make_room(matrix, first + matrix.rows * local_cols(added));
  matrix.values.resize(first + matrix.rows * local_cols(added));
  for (std::size_t j = 0; j < local_cols(added); ++j) {
    for_each_entry(
        added, j, [&](std::size_t i, double a) { matrix.values[first + i + j * matrix.rows] = a; });
  }
  matrix.cols += local_cols(added);
}

void append(const Columns& added, SparseColumns& matrix) {
  for (std::size_t j = 0; j < local_cols(added); ++j) {
    for_each_entry(added, j, [&](std::size_t i, double a) { push_entry(matrix, i, a); });
    end_column(matrix);
  }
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
void replace(MPI_Comm mpi_comm, Problem& problem,
             std::initializer_list<std::pair<Vector Problem::*, ConstSpan>> parts) {
  const auto turn = take_turn();
  std::vector<Vector> others;
  for (const auto& [member, values] : parts) others.emplace_back(values.begin(), values.end());
  const auto exchange = [&] {
    auto other = others.begin();
    for (const auto& [member, values] : parts) std::swap(problem.*member, *other++);
  };
  exchange();
  try {
    validate_all_but_entries(Communicator(mpi_comm), problem);
  } catch (const InputError&) {
    exchange();
    throw;
  }
}

}  // namespace

Solver::Solver(MPI_Comm comm, Problem problem, const Options& options)
    : comm_(comm), problem_(std::move(problem)), options_(options) {
  const auto turn = take_turn();
  const Communicator ranks(comm);
  validate(ranks, options_);
  require_valid_matrix(ranks, problem_);
  if (problem_.storage)
    problem_.matrix = in_arrays(ranks, *std::exchange(problem_.storage, nullptr));
  validate(ranks, problem_);
  if (auto* const dense = std::get_if<DenseColumns>(&problem_.matrix)) {
    fail_together(ranks, [&] { make_room(*dense, dense->entries().size()); });
  }
}

void Solver::set_costs(ConstSpan cost) { replace(comm_, problem_, {{&Problem::cost, cost}}); }

void Solver::set_col_bounds(ConstSpan lower, ConstSpan upper) {
  replace(comm_, problem_, {{&Problem::col_lower, lower}, {&Problem::col_upper, upper}});
}

void Solver::set_row_bounds(ConstSpan lower, ConstSpan upper) {
  replace(comm_, problem_, {{&Problem::row_lower, lower}, {&Problem::row_upper, upper}});
}

void Solver::add_columns(const Columns& matrix, ConstSpan cost, ConstSpan lower, ConstSpan upper) {
  const auto turn = take_turn();
  const Communicator comm(comm_);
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
    append(matrix, std::get<SparseColumns>(added.matrix));
  });
  validate(comm, added);

  fail_together(comm, [&] {
    std::visit([&](auto& stored) { append(added.matrix, stored); }, problem_.matrix);
  });
  if (problem_.hessian) widen(comm, cost.size(), *problem_.hessian);
  for (const auto member : {&Problem::cost, &Problem::col_lower, &Problem::col_upper}) {
    (problem_.*member)
        .insert((problem_.*member).end(), (added.*member).begin(), (added.*member).end());
  }
  for (std::size_t j = 0; start_ && j < added.local_cols(); ++j) {
    const double x = nearer_bound(as_bound(added.col_lower[j]), as_bound(added.col_upper[j]));
    start_->x.push_back(x);
    start_->z.push_back(added.cost[j] - dot_column(added.matrix, j, start_->y));
    if (basis_)
      basis_->cols.push_back(x == added.col_upper[j] ? BasisStatus::at_upper
                                                     : BasisStatus::at_lower);
  }
}

const Result& Solver::solve(const Observer& observer) {
  Continuation continuation{.matrix_is_checked = true};
  if (options_.method == Method::automatic || options_.method == Method::mehrotra) {
    continuation.start = start_;
    continuation.basis = basis_;
  }
  result_ = skipm::solve(comm_, problem_, options_, observer, std::move(continuation));
  if (result_.status == Status::optimal) {
    start_ = result_.solution;
    basis_ = result_.basis;
  }
  return result_;
}

}  // namespace skipm
