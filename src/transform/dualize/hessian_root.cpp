#include "transform/dualize/hessian_root.hpp"

#include <cmath>

#include "linalg/dense/symmetric.hpp"
#include "linalg/matrix/dense_hessian.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// Appends this rank's share of the columns for the coupled variables. `hessian` has a unit
/// diagonal, so that the rank does not depend on the variables' units, which are `roots`.
void append_coupled(const Communicator& comm, const Hessian& hessian, ConstSpan roots,
                    SparseColumns& root) {
  const DenseHessian q(comm, hessian);
  const Share& share = q.share();
  const std::size_t n = share.global;
  require_memory(comm, sizeof(double) * static_cast<double>(n * n), "the factor of Q for the dual");
  SquareMatrix factor(n);
  const Span entries(factor.data(), n * n);
  Vector numbers(share.local);
  for (std::size_t k = 0; k < share.local; ++k) {
    numbers[k] = static_cast<double>(hessian.global_index(q.variables()[k]));
    for (std::size_t i = 0; i < n; ++i) factor(i, share.first + k) = q(i, k);
  }
  numbers = replicated(comm, numbers, share);
  const Vector units = replicated(comm, gathered(roots, q.variables()), share);
  comm.sum_to_root(entries);
  Indices order = comm.is_root() ? pivoted_cholesky(factor) : Indices(n);
  comm.broadcast(entries);
  comm.broadcast(std::span(order));

  const Indices place = places_among(n, order);
  std::size_t rank = 0;
  while (rank < n && factor(rank, rank) > 0) ++rank;
  const Share mine = even_share(comm, rank);
  for (std::size_t r = mine.first; r < mine.end(); ++r) {
    for (std::size_t i = 0; i < n; ++i) {
      const double entry = units[i] * factor(r, place[i]);
      if (entry != 0) push_entry(root, static_cast<std::size_t>(numbers[i]), entry);
    }
    end_column(root);
  }
}

}  // namespace

SparseColumns hessian_root(const Communicator& comm, const ProblemView& problem) {
  if (problem.hessian == nullptr) return {};
  Hessian hessian(comm, *problem.hessian);
  SparseColumns root{.rows = hessian.cols().global};
  Vector roots(problem.local_cols());
  Vector scale(roots.size());
  for (std::size_t j = 0; j < roots.size(); ++j) {
    const double square = problem.sense() * hessian.diagonal()[j];
    if (problem.is_fixed(j) || square <= 0) continue;
    roots[j] = std::sqrt(square);
    scale[j] = 1 / roots[j];
    if (!hessian.is_diagonal() && hessian.coupling_count(j) > 0) continue;
    push_entry(root, hessian.global_index(j), roots[j]);
    end_column(root);
  }
  if (hessian.is_diagonal()) return root;
  hessian.scale(problem.sense(), scale);
  append_coupled(comm, hessian, roots, root);
  return root;
}

}  // namespace skipm
