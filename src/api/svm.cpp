#include "skipm/svm.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "api/turns.hpp"
#include "linalg/matrix/storage.hpp"
#include "linalg/vectors.hpp"
#include "parallel/collective_error.hpp"
#include "solve/input/validation.hpp"

// Columns 2k and 2k + 1 of the LP are the positive and negative parts of a rank's weight k. The
// bias and then ξ follow, on the last rank.

namespace skipm {
namespace {

bool holds_bias(const Communicator& comm) { return comm.rank() + 1 == comm.size(); }

void validate_svm(const Communicator& comm, const Columns& features, ConstSpan signs,
                  double margin_cost) {
  fail_together(comm, [&] {
    require_valid_shape(features);
    require(row_count(features) == signs.size(), "there must be a sign for each sample");
    require(std::ranges::all_of(signs, [](double sign) { return std::abs(sign) == 1; }),
            "each sign must be 1 or -1");
    require(std::isfinite(max_norm(stored_values(features))), "a feature is not a finite number");
    require(margin_cost > 0, "the cost of a margin violation must be positive");
  });
  Vector shared(signs.begin(), signs.end());
  shared.push_back(margin_cost);
  require_same_on_all_ranks(comm, shared, "the ranks disagree on the signs or the margin cost");
}

}  // namespace

Problem formulate_svm(MPI_Comm mpi_comm, const Columns& features, ConstSpan signs,
                      double margin_cost) {
  const auto turn = take_turn();
  const Communicator comm(mpi_comm);
  validate_svm(comm, features, signs, margin_cost);
  const std::size_t samples = signs.size();
  const std::size_t bias = 2 * local_cols(features);

  Problem problem{.cost = Vector(bias, 1),
                  .col_lower = Vector(bias),
                  .row_lower = Vector(samples, 1),
                  .row_upper = Vector(samples, kInfinity)};
  if (holds_bias(comm)) {
    const std::size_t cols = bias + 1 + (std::isfinite(margin_cost) ? samples : 0);
    problem.cost.resize(cols, margin_cost);
    problem.col_lower.resize(cols);
    problem.cost[bias] = 0;
    problem.col_lower[bias] = -kInfinity;
  }
  problem.col_upper.assign(problem.local_cols(), kInfinity);

  problem.matrix =
      build_columns(comm, samples, problem.local_cols(), [&](std::size_t j, auto visit) {
        if (j < bias) {
          const double part = j % 2 == 0 ? 1 : -1;
          for_each_entry(features, j / 2,
                         [&](std::size_t i, double x) { visit(i, part * signs[i] * x); });
        } else if (j == bias) {
          for (std::size_t i = 0; i < samples; ++i) visit(i, signs[i]);
        } else {
          visit(j - bias - 1, 1.0);
        }
      });
  return problem;
}

void set_margin_cost(MPI_Comm mpi_comm, Solver& solver, double margin_cost) {
  const auto turn = take_turn();
  fail_together(Communicator(mpi_comm), [&] {
    require(margin_cost > 0 && std::isfinite(margin_cost),
            "the costs of a path must be positive and finite");
  });
  set_margin_costs(mpi_comm, solver, Vector(solver.problem().rows(), margin_cost));
}

void set_margin_costs(MPI_Comm mpi_comm, Solver& solver, ConstSpan costs) {
  const auto turn = take_turn();
  const Communicator comm(mpi_comm);
  const Problem& problem = solver.problem();
  const std::size_t samples = problem.rows();
  Vector cost = problem.cost;
  fail_together(comm, [&] {
    require(costs.size() == samples &&
                std::ranges::all_of(costs, [](double c) { return c >= 0 && std::isfinite(c); }),
            "each sample needs a finite margin cost of 0 or more");
    if (!holds_bias(comm)) return;
    require(cost.size() > samples && problem.col_lower[cost.size() - samples - 1] == -kInfinity,
            "the problem is not an SVM with a soft margin");
    copy_to(costs, Span(cost).last(samples));
  });
  require_same_on_all_ranks(comm, costs, "the ranks disagree on the margin cost");
  solver.set_costs(cost);
}

Hyperplane extract_hyperplane(MPI_Comm mpi_comm, const Columns& features, const Solution& solution,
                              double tolerance) {
  const auto turn = take_turn();
  const Communicator comm(mpi_comm);
  const Vector& x = solution.x;
  fail_together(comm, [&] {
    require_valid_shape(features);
    const std::size_t bias = 2 * local_cols(features);
    require(holds_bias(comm) ? x.size() > bias : x.size() == bias,
            "the solution is not one of the SVM on these features");
  });

  Hyperplane plane{.weights = Vector(local_cols(features))};
  for (std::size_t k = 0; k < plane.weights.size(); ++k) {
    const double weight = x[2 * k] - x[2 * k + 1];
    if (weight == 0) continue;
    for_each_entry(features, k, [&](std::size_t /*sample*/, double value) {
      if (std::abs(weight * value) > tolerance) plane.weights[k] = weight;
    });
  }
  plane.bias = comm.agree(holds_bias(comm) ? x[2 * plane.weights.size()] : 0.0, comm.size() - 1);
  return plane;
}

}  // namespace skipm
