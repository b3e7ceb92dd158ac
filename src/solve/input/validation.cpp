#include "solve/input/validation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string_view>

#include "ipm/methods.hpp"
#include "linalg/matrix/hessian.hpp"
#include "linalg/vectors.hpp"
#include "newton/choice.hpp"
#include "newton/settings.hpp"
#include "parallel/collective_error.hpp"
#include "skipm/names.hpp"
#include "solve/settings.hpp"

namespace skipm {
namespace {

void check_shapes(const ProblemView& problem) {
  require(problem.matrix.rows() == problem.rows() && problem.row_upper.size() == problem.rows(),
          "the matrix, row_lower and row_upper must have the same number of rows");
  const std::size_t cols = problem.matrix.cols();
  require(problem.cost.size() == cols && problem.col_lower.size() == cols &&
              problem.col_upper.size() == cols,
          "the matrix, cost, col_lower and col_upper must have the same number of columns");
  require(problem.rows() <= kMaxRows, "there are too many rows: the limit is 2^31 - 2");
}

void check_bounds(ConstSpan lower, ConstSpan upper, std::string_view kind, std::size_t first) {
  for (std::size_t k = 0; k < lower.size(); ++k) {
    if (std::isnan(lower[k]) || std::isnan(upper[k])) {
      throw InputError(fmt::format("a bound of {} {} is nan", kind, first + k));
    }
  }
}

void check_numbers(const ProblemView& problem, std::size_t first_col) {
  require(std::isfinite(problem.offset), "the objective constant is not a finite number");
  check_bounds(problem.row_lower, problem.row_upper, "row", 0);
  check_bounds(problem.col_lower, problem.col_upper, "column", first_col);
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    if (!std::isfinite(problem.cost[j])) {
      throw InputError(fmt::format("the cost of column {} is {}", first_col + j, problem.cost[j]));
    }
  }
}

void check_hessian(const SparseColumns& q, const Share& cols) {
  require_valid_shape(q);
  require(local_cols(q) == cols.local && q.rows == cols.global,
          "Q must have this rank's columns, and a row for each column of every rank");
  require(q.rows <= kMaxRows, "there are too many columns for a QP: the limit is 2^31 - 2");
  for (std::size_t j = 0; j < cols.local; ++j) {
    for_each_entry(q, j, [&](std::size_t i, double value) {
      if (std::isfinite(value)) return;
      throw InputError(fmt::format("the entry ({}, {}) of Q is {}", i, cols.first + j, value));
    });
  }
}

/// Everything that must be the same on every rank.
Vector replicated_part(const ProblemView& problem) {
  Vector part(problem.row_lower.begin(), problem.row_lower.end());
  part.insert(part.end(), problem.row_upper.begin(), problem.row_upper.end());
  part.insert(part.end(), {problem.offset, problem.maximize ? 1.0 : 0.0,
                           problem.hessian != nullptr ? 1.0 : 0.0});
  return part;
}

}  // namespace

void validate_all_but_entries(const Communicator& comm, const ProblemView& problem) {
  const Share cols = share_of(comm, problem.local_cols());
  fail_together(comm, [&] {
    check_shapes(problem);
    check_numbers(problem, cols.first);
    if (problem.hessian != nullptr) check_hessian(*problem.hessian, cols);
  });
  require_same_on_all_ranks(comm, replicated_part(problem),
                            "the ranks disagree on the row bounds, the objective constant, the "
                            "sense or whether there is a Q");
}

void validate_entries(const Communicator& comm, const ProblemView& problem) {
  const ConstSpan signatures = problem.analysis->signatures(comm);
  const std::size_t first = comm.sum_before(signatures.size());
  fail_together(comm, [&] {
    for (std::size_t j = 0; j < signatures.size(); ++j) {
      if (std::isfinite(signatures[j])) continue;
      for_each_entry(problem.matrix, j, [&](std::size_t i, double value) {
        if (std::isfinite(value)) return;
        throw InputError(
            fmt::format("the coefficient in row {}, column {} is {}", i, first + j, value));
      });
    }
  });
}

void validate(const Communicator& comm, const Problem& problem) {
  require_valid_matrix(comm, problem);
  const ProblemView view(problem);
  validate_all_but_entries(comm, view);
  validate_entries(comm, view);
}

void validate_for_qp(const Options& options) {
  if (assumes_an_optimum(options.method)) {
    throw InputError(fmt::format("{} is a method for LPs: a QP needs mehrotra or homogeneous",
                                 name_of(options.method)));
  }
}

void validate_for(const Communicator& comm, const ProblemView& problem, const Options& options) {
  if (problem.hessian == nullptr) return;
  validate_for_qp(options);
  if (!needs_normal_equations(newton_settings(options))) return;
  const Hessian hessian(comm, *problem.hessian);
  require(hessian.is_diagonal() ||
              (!is_sparsified(options.precond) &&
               blocks_for_normal_equations(comm, problem.analysis->counts(comm), hessian)),
          "Q is not diagonal, so there are no normal equations: choose the preconditioner "
          "block-cholesky, block-ldlt or factorized, or exact without further options");
}

void check_column(std::size_t j, ConstSpan values, std::size_t rows, std::size_t cols) {
  if (j >= cols) throw InputError(fmt::format("there is no column {}: there are {}", j, cols));
  if (values.size() != rows)
    throw InputError(
        fmt::format("the new column {} has {} entries for {} rows", j, values.size(), rows));
  if (!std::isfinite(max_norm(values)))
    throw InputError(fmt::format("the new column {} is not finite", j));
}

void validate_start(const Communicator& comm, const ProblemView& problem, const Options& options,
                    const Solution& start) {
  fail_together(comm, [&] {
    require(options.method == Method::automatic || options.method == Method::mehrotra ||
                needs_feasible_start(options.method),
            "only mehrotra, long-step-feasible and predictor-corrector take a start");
    require(
        !needs_feasible_start(options.method) ||
            (options.dualize != Switch::on && options.low_rank != Switch::on),
        "a feasible start belongs to the problem as it is, not to its dual or to some of its rows");
    require(start.x.size() == problem.local_cols() && start.y.size() == problem.rows(),
            "a start needs an x for each column and a y for each row");
    require(std::isfinite(max_norm(start.x) + max_norm(start.y)), "the start is not finite");
  });
}

}  // namespace skipm
