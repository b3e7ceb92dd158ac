#include "solve/plan/facts.hpp"

#include <algorithm>
#include <array>

#include "transform/dualize/dualized.hpp"

namespace skipm {

Facts::Facts(const MatrixCounts& of_matrix)
    : counts(of_matrix),
      bounded_rows(counts.rows),
      singletons(counts.singletons),
      other_cols(counts.cols - counts.singletons),
      other_entries(counts.entries - counts.singleton_entries),
      typical_row([mean = counts.entries / std::max(counts.rows, 1.0)] { return mean; }) {}

Facts::Facts(const Communicator& comm, const ProblemView& problem)
    : Facts(problem.analysis->counts(comm)) {
  const std::size_t first = problem.hessian != nullptr ? comm.sum_before(problem.local_cols()) : 0;
  std::array<double, 7> sums{};
  auto& [fixed_singletons, fixed_others, fixed_entries, unheld_squares, held_singletons, coupled,
         off_diagonal] = sums;
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    if (problem.is_fixed(j)) {
      const std::size_t length = problem.matrix.length(j);
      ++(length <= 1 ? fixed_singletons : fixed_others);
      fixed_entries += length <= 1 ? 0 : static_cast<double>(length);
    }
    if (!problem.is_quadratic(j)) continue;
    const std::size_t in_q = problem.hessian->starts[j + 1] - problem.hessian->starts[j];
    coupled += in_q > 1 ? 1 : 0;
    off_diagonal += static_cast<double>(in_q - 1);
    if (!problem.is_fixed(j) && problem.matrix.length(j) <= 1 &&
        !is_unheld_singleton(problem, first, j))
      ++held_singletons;
    const double cost = problem.cost[j];
    if (cost == 0 ||
        bound_for(cost, problem.col_lower[j], problem.col_upper[j], problem.sense()) != 0)
      ++unheld_squares;
  }
  comm.sum_each(sums);
  bounded_rows = static_cast<double>(problem.bounded_rows());
  singletons -= fixed_singletons + held_singletons;
  other_cols += held_singletons - fixed_others;
  other_entries -= fixed_entries;
  is_lp = problem.hessian == nullptr;
  coupled_cols = coupled;
  couplings = off_diagonal;
  is_mostly_quadratic = 4 * unheld_squares > counts.cols;
  parallel_pairs = [&comm, analysis = problem.analysis] {
    return comm.sum(static_cast<double>(
        std::ranges::count_if(analysis->parallel_columns(comm), [&](const ParallelColumn& partner) {
          return analysis->matrix().length(partner.col) > 1;
        })));
  };
  typical_row = [&comm, analysis = problem.analysis] {
    const Matrix& matrix = analysis->matrix();
    Vector lengths(matrix.rows());
    for (std::size_t j = 0; j < matrix.cols(); ++j)
      for_each_entry(matrix, j, [&](std::size_t i, double /*a*/) { ++lengths[i]; });
    count_passes(comm, matrix);
    comm.sum_each(lengths);
    std::ranges::sort(lengths);
    return lengths.at(lengths.size() / 2);
  };
}

}  // namespace skipm
