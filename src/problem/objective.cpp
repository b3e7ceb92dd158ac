#include "problem/objective.hpp"

#include <limits>

#include "linalg/matrix/assembly.hpp"
#include "linalg/matrix/hessian.hpp"

namespace skipm {

Vector gradient_at(const Communicator& comm, const ProblemView& problem, ConstSpan x) {
  Vector gradient(problem.cost.begin(), problem.cost.end());
  if (problem.hessian != nullptr) add_scaled(1, Hessian(comm, *problem.hessian).times(x), gradient);
  return gradient;
}

bool is_separable(const Communicator& comm, const ProblemView& problem) {
  if (problem.hessian == nullptr) return true;
  return Hessian(comm, *problem.hessian).is_diagonal();
}

FixedCosts costs_beside_fixed(const Communicator& comm, const ProblemView& problem, ConstSpan lower,
                              ConstSpan upper) {
  Vector x(problem.local_cols());
  for (std::size_t j = 0; j < x.size(); ++j) x[j] = lower[j] == upper[j] ? lower[j] : 0;
  FixedCosts fixed{.cost = gradient_at(comm, problem, x)};
  for (std::size_t j = 0; j < x.size(); ++j) {
    if (x[j] != 0) fixed.constant += (problem.cost[j] / 2 + fixed.cost[j] / 2) * x[j];
  }
  fixed.constant = comm.sum(fixed.constant);
  return fixed;
}

Vector fixed_activity(const Communicator& comm, const ProblemView& problem) {
  Vector activity(problem.rows());
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    if (!problem.is_fixed(j)) continue;
    for_each_entry(problem.matrix, j,
                   [&](std::size_t i, double a) { activity[i] += a * problem.col_lower[j]; });
  }
  comm.sum_each(activity);
  return activity;
}

std::optional<SparseColumns> hessian_on(const Communicator& comm, const ProblemView& problem,
                                        IndexSpan kept) {
  if (problem.hessian == nullptr) return std::nullopt;
  constexpr std::size_t kGone = std::numeric_limits<std::size_t>::max();
  const Hessian hessian(comm, *problem.hessian);
  const Share cols = share_of(comm, kept.size());
  std::vector<std::size_t> index(problem.local_cols(), kGone);
  for (std::size_t k = 0; k < kept.size(); ++k) index[kept[k]] = cols.first + k;
  index = hessian.extended(IndexSpan(index));

  SparseColumns part;
  part.rows = cols.global;
  for (const std::size_t j : kept) {
    push_entry(part, index[j], hessian.diagonal()[j]);
    for_each_entry(hessian.couplings(), j, [&](std::size_t slot, double q) {
      if (index[slot] != kGone) push_entry(part, index[slot], q);
    });
    end_column(part);
  }
  canonicalize(part);
  return unless_zero(comm, std::move(part));
}

}  // namespace skipm
