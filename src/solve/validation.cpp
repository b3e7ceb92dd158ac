#include "solve/validation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <string_view>

#include "ipm/methods.hpp"
#include "linalg/matrix/column_slice.hpp"
#include "linalg/matrix/hessian.hpp"
#include "linalg/matrix/storage.hpp"
#include "linalg/vectors.hpp"
#include "newton/settings.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/memory.hpp"
#include "skipm/names.hpp"
#include "solve/settings.hpp"

namespace skipm {
namespace {

void check_shape(const DenseColumns& matrix) {
  require(matrix.values.empty() || matrix.borrowed.empty(),
          "a dense matrix has values of its own or borrowed ones, not both");
  const std::size_t count = matrix.entries().size();
  require(matrix.rows == 0 ? count == 0
                           : count % matrix.rows == 0 && count / matrix.rows == matrix.cols,
          "a dense matrix must have rows * cols values");
}

void check_shape(const SparseColumns& matrix) {
  const auto& starts = matrix.starts;
  require(!starts.empty() && starts.front() == 0 && starts.back() == matrix.values.size() &&
              matrix.indices.size() == matrix.values.size() &&
              std::is_sorted(starts.begin(), starts.end()),
          "the column starts of a sparse matrix must rise from 0 to the number of its entries");
  for (std::size_t j = 0; j < local_cols(matrix); ++j) {
    const auto rows = std::span(matrix.indices).subspan(starts[j], starts[j + 1] - starts[j]);
    require(std::adjacent_find(rows.begin(), rows.end(), std::greater_equal()) == rows.end() &&
                (rows.empty() || rows.back() < matrix.rows),
            "the row indices of a sparse column must increase and be less than the rows");
  }
}

void check_shapes(const Problem& problem) {
  require(row_count(problem.matrix) == problem.rows() && problem.row_upper.size() == problem.rows(),
          "the matrix, row_lower and row_upper must have the same number of rows");
  const std::size_t cols = local_cols(problem.matrix);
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

/// A product with 0 is 0, unless a factor is not finite. The dense kernels are the fastest reader.
bool is_finite(const Columns& matrix) {
  if (std::holds_alternative<SparseColumns>(matrix))
    return std::isfinite(max_norm(stored_values(matrix)));
  Vector products = large_array(local_cols(matrix));
  make_slice(matrix)->multiply_transposed(Vector(row_count(matrix)), products);
  return max_norm(products) == 0;
}

void check_numbers(const Problem& problem, std::size_t first_col, bool matrix_is_checked) {
  require(std::isfinite(problem.offset), "the objective constant is not a finite number");
  check_bounds(problem.row_lower, problem.row_upper, "row", 0);
  check_bounds(problem.col_lower, problem.col_upper, "column", first_col);
  const bool finite_matrix = matrix_is_checked || is_finite(problem.matrix);
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    if (!std::isfinite(problem.cost[j])) {
      throw InputError(fmt::format("the cost of column {} is {}", first_col + j, problem.cost[j]));
    }
    if (finite_matrix) continue;
    for_each_entry(problem.matrix, j, [&](std::size_t i, double value) {
      if (std::isfinite(value)) return;
      throw InputError(
          fmt::format("the coefficient in row {}, column {} is {}", i, first_col + j, value));
    });
  }
}

void check_hessian(const SparseColumns& q, const Share& cols) {
  check_shape(q);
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
Vector replicated_part(const Problem& problem) {
  Vector part = problem.row_lower;
  part.insert(part.end(), problem.row_upper.begin(), problem.row_upper.end());
  part.insert(part.end(),
              {problem.offset, problem.maximize ? 1.0 : 0.0,
               static_cast<double>(problem.matrix.index()), problem.hessian ? 1.0 : 0.0});
  return part;
}

}  // namespace

void validate(const Columns& matrix) {
  std::visit([](const auto& stored) { check_shape(stored); }, matrix);
}

void validate(const Communicator& comm, const Problem& problem, bool matrix_is_checked) {
  const Share cols = share_of(comm, problem.local_cols());
  fail_together(comm, [&] {
    if (!matrix_is_checked) validate(problem.matrix);
    check_shapes(problem);
    check_numbers(problem, cols.first, matrix_is_checked);
    if (problem.hessian) check_hessian(*problem.hessian, cols);
  });

  if (!matrix_is_checked) count_passes(comm, problem.matrix);

  require_same_on_all_ranks(
      comm, replicated_part(problem),
      "the ranks disagree on the row bounds, the objective constant, the sense, the "
      "storage of the matrix or whether there is a Q");
}

void validate_for_qp(const Options& options) {
  if (assumes_an_optimum(options.method)) {
    throw InputError(fmt::format("{} is a method for LPs: a QP needs mehrotra or homogeneous",
                                 name_of(options.method)));
  }
  require(options.dualize != Switch::on, "only an LP can be solved through its dual");
}

void validate_for(const Communicator& comm, const Problem& problem, const Options& options) {
  if (!problem.hessian) return;
  validate_for_qp(options);
  if (is_for_augmented(options.precond) || Hessian(comm, *problem.hessian).is_diagonal()) return;
  const bool direct = options.precond == Precond::automatic || options.precond == Precond::exact;
  require(direct && !asks_for_sketch(newton_settings(options)) && !options.diagnostics &&
              options.krylov == Krylov::automatic && options.factor == Factor::automatic,
          "Q is not diagonal, so there are no normal equations: choose the preconditioner "
          "block-cholesky, block-ldlt or factorized, or exact without further options");
}

void validate_start(const Communicator& comm, const Problem& problem, const Options& options,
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
