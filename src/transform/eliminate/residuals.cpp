#include "transform/eliminate/residuals.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "linalg/dense/square_matrix.hpp"
#include "linalg/dense/symmetric.hpp"
#include "linalg/matrix/assembly.hpp"
#include "linalg/matrix/copies.hpp"
#include "linalg/matrix/transpose.hpp"
#include "parallel/memory.hpp"
#include "problem/objective.hpp"
#include "transform/repair/shift.hpp"
#include "transform/subproblem.hpp"

namespace skipm {
namespace {

/// The Gram matrix may have this many entries for each entry of the rows that it replaces.
constexpr double kMostGramFill = 4;

/// Least squares that leave less than this share of Σ w b² are a close fit.
constexpr double kCloseFit = 1e-4;

struct Residual {
  std::size_t col;
  std::size_t row;
  double entry;   ///< α
  double square;  ///< q
};

/// This rank's residual variables. Of several in one equation only the first counts. Collective.
std::vector<Residual> find_residuals(const Communicator& comm, const ProblemView& problem) {
  const Share cols = share_of(comm, problem.local_cols());
  std::vector<Residual> found;
  for (std::size_t j = 0; j < cols.local; ++j) {
    const double square = problem.is_free(j) ? sole_square(problem, cols.first, j) : 0;
    if (square == 0 || !problem.matrix.is_singleton(j)) continue;
    for_each_entry(problem.matrix, j, [&](std::size_t i, double a) {
      if (problem.row_lower[i] == problem.row_upper[i] && std::isnormal(square / (a * a)))
        found.push_back({j, i, a, square});
    });
  }
  if (!comm.any(!found.empty())) return found;
  const auto priority = [&](const Residual& r) {
    return static_cast<double>(cols.global - cols.first - r.col);
  };
  Vector highest(problem.rows());
  for (const Residual& r : found) raise_to(highest[r.row], priority(r));
  comm.max_each(highest);
  std::erase_if(found, [&](const Residual& r) { return priority(r) != highest[r.row]; });
  return found;
}

/// What is to be eliminated.
struct ResidualRows {
  std::vector<Residual> residuals;  ///< This rank's.
  Vector weights;                   ///< q / α² for each row, or 0 for one that stays.
  Indices kept_cols;
  Indices long_rows;  ///< Those of the Gram matrix,
  Indices gram_cols;  ///< and this rank's columns of it.
};

/// The columns of this rank that belong to none of the residuals.
Indices other_cols(const ProblemView& problem, const std::vector<Residual>& residuals) {
  std::vector<char> is_residual(problem.local_cols());
  for (const Residual& r : residuals) is_residual[r.col] = 1;
  return indices_where(is_residual.size(), [&](std::size_t j) { return is_residual[j] == 0; });
}

/// Collective.
ResidualRows choose_residual_rows(const Communicator& comm, const ProblemView& problem,
                                  std::vector<Residual> residuals) {
  const Indices others = other_cols(problem, residuals);
  Vector weights(problem.rows());
  Vector lengths(problem.rows());
  for (const Residual& r : residuals) weights[r.row] = r.square / (r.entry * r.entry);
  for (const std::size_t j : others)
    for_each_entry(problem.matrix, j, [&](std::size_t i, double /*a*/) { ++lengths[i]; });
  count_passes(comm, problem.matrix);
  comm.sum_each(weights);
  comm.sum_each(lengths);

  const auto is_long = [&](std::size_t i) { return weights[i] != 0 && lengths[i] > 1; };
  Indices long_rows = indices_where(problem.rows(), is_long);
  Indices gram_cols = others;
  std::erase_if(gram_cols, [&](std::size_t j) {
    return all_entries(problem.matrix, j, [&](std::size_t i, double /*a*/) { return !is_long(i); });
  });
  const auto order = static_cast<double>(comm.sum(gram_cols.size()));
  double entries = 0;
  for (const std::size_t i : long_rows) entries += lengths[i];
  if (static_cast<double>(long_rows.size()) < order || order * order > kMostGramFill * entries ||
      !fits_in_memory(comm, 3 * sizeof(double) * order * order)) {
    for (const std::size_t i : std::exchange(long_rows, {})) weights[i] = 0;
    gram_cols.clear();
    std::erase_if(residuals, [&](const Residual& r) { return weights[r.row] == 0; });
  }
  Indices kept = other_cols(problem, residuals);
  return {std::move(residuals), std::move(weights), std::move(kept), std::move(long_rows),
          std::move(gram_cols)};
}

/// The upper triangle of Σ |wᵢ| aᵢaᵢᵀ over the long rows. Collective.
SquareMatrix gram_of(const Communicator& comm, const Matrix& matrix, const ResidualRows& chosen) {
  // The rows are dealt out a batch at a time, which spares two copies of the matrix.
  constexpr std::size_t kBatchEntries = std::size_t{1} << 21;
  const std::size_t order = comm.sum(chosen.gram_cols.size());
  const std::size_t batch = comm.size() * std::max(kBatchEntries / order, 4 * order);
  SquareMatrix gram(order);
  SquareMatrix term(order);
  const Span sum(gram.data(), order * order);
  for (IndexSpan rest = chosen.long_rows; !rest.empty();) {
    const IndexSpan rows = rest.first(std::min(batch, rest.size()));
    rest = rest.subspan(rows.size());
    const Share mine = even_share(comm, rows.size());
    const Columns by_rows =
        transposed(comm, *view_of(submatrix(comm, matrix, rows, chosen.gram_cols)), mine);
    Vector weights = gathered(chosen.weights, rows.subspan(mine.first, mine.local));
    for (double& weight : weights) weight = std::abs(weight);
    view_of(by_rows)->gram(indices_where(mine.local, [](std::size_t /*k*/) { return true; }),
                           weights, term);
    add_scaled(1, {term.data(), sum.size()}, sum);
  }
  comm.sum_each(sum);
  return gram;
}

/// x with G x = g, and 0 for the variables beyond the rank of G. Local.
Vector solve_semidefinite(SquareMatrix gram, Vector g) {
  const std::size_t n = gram.order();
  Vector scale(n);
  for (std::size_t j = 0; j < n; ++j) {
    scale[j] = 1 / std::sqrt(gram(j, j));
    for (std::size_t i = 0; i <= j; ++i) gram(i, j) *= scale[i] * scale[j];
  }
  scale_by(scale, g);
  const Indices order = pivoted_cholesky(gram);
  Vector x = gathered(g, order);
  std::size_t rank = 0;
  while (rank < n && gram(rank, rank) > 0) ++rank;
  for (const Orientation form : {Orientation::transposed, Orientation::plain})
    solve_triangle<double>({gram.data(), rank, rank, n}, form, 1, x.data(), n);
  set_zero(Span(x).subspan(rank));
  x = scattered(x, order, n);
  scale_by(scale, x);
  return x;
}

/// In a close fit, the terms of the Gram form cancel to less than their rounding errors. They are
/// small if x is measured from the least-squares solution. Returns that shift, or null for a loose
/// fit. Collective.
std::unique_ptr<Transform> shift_to_close_fit(const Communicator& comm, const ProblemView& problem,
                                              const ResidualRows& chosen,
                                              const SquareMatrix& gram) {
  if (gram.order() == 0) return nullptr;
  Vector weighted(problem.rows());
  double total = 0;
  for (const std::size_t i : chosen.long_rows) {
    weighted[i] = std::abs(chosen.weights[i]) * problem.row_lower[i];
    total += weighted[i] * problem.row_lower[i];
  }
  const Share share = share_of(comm, chosen.gram_cols.size());
  Vector g(share.local);
  problem.matrix.dots(chosen.gram_cols, weighted, g);
  g = replicated(comm, g, share);
  Vector x = comm.is_root() ? solve_semidefinite(gram, g) : g;
  comm.broadcast(Span(x));
  if (!(std::abs(total - dot(g, x)) < kCloseFit * total)) return nullptr;
  return shift_by(
      comm, problem,
      scattered(ConstSpan(x).subspan(share.first), chosen.gram_cols, problem.local_cols()));
}

class WithoutResiduals final : public Subproblem {
 public:
  /// `whole` is the result of `shift`, unless that is null.
  WithoutResiduals(const Communicator& comm, const ProblemView& whole,
                   std::unique_ptr<Transform> shift, ResidualRows chosen, const SquareMatrix& gram)
      : Subproblem(
            comm, whole,
            indices_where(whole.rows(), [&](std::size_t i) { return chosen.weights[i] == 0; }),
            chosen.kept_cols),
        shift_(std::move(shift)) {
    add_to_hessian(chosen, gram);
    residuals_ = std::move(chosen.residuals);
    // At x = 0 each residual is b / α, and its multiplier gives the gradient.
    Solution origin{.x = Vector(whole.local_cols()), .y = Vector(whole.rows())};
    recover(Vector(whole.rows()), origin);
    double constant = 0;
    for (const Residual& r : residuals_)
      constant += (r.square * origin.x[r.col] / 2 + whole.cost[r.col]) * origin.x[r.col];
    part_.offset += comm.sum(constant);
    Vector prices(cols_.size());
    whole.matrix.dots(cols_, origin.y, prices);
    add_scaled(-1, prices, part_.cost);
    count_passes(comm, whole.matrix, 3);
  }

  [[nodiscard]] Solution forward(Solution start) const override {
    return Subproblem::forward(shift_ ? shift_->forward(std::move(start)) : std::move(start));
  }

  [[nodiscard]] Solution postsolve(Solution point) const override {
    point = Subproblem::postsolve(std::move(point));
    recover(activity_of(comm_, whole_.matrix, point.x), point);
    return shift_ ? shift_->postsolve(std::move(point)) : std::move(point);
  }

 private:
  /// r = (b − aᵀx) / α, and y = (q r + c) / α.
  void recover(ConstSpan activity, Solution& point) const {
    Vector y(whole_.rows());
    for (const Residual& r : residuals_) {
      point.x[r.col] = (whole_.row_lower[r.row] - activity[r.row]) / r.entry;
      y[r.row] = (r.square * point.x[r.col] + whole_.cost[r.col]) / r.entry;
    }
    comm_.sum_each(y);
    add_scaled(1, y, point.y);
  }

  void add_to_hessian(const ResidualRows& chosen, const SquareMatrix& gram) {
    const Share cols = share_of(comm_, cols_.size());
    const Share in_gram = share_of(comm_, chosen.gram_cols.size());
    const Indices gram_place = places_among(whole_.local_cols(), chosen.gram_cols);
    Vector numbers;  // Of the Gram matrix's variables, among those that are kept.
    for (std::size_t k = 0; k < cols.local; ++k) {
      if (gram_place[cols_[k]] != kNoPlace) numbers.push_back(static_cast<double>(cols.first + k));
    }
    numbers = replicated(comm_, numbers, in_gram);
    Vector short_weights = chosen.weights;
    for (const std::size_t i : chosen.long_rows) short_weights[i] = 0;

    SparseColumns sum = build_sparse(cols.global, cols.local, [&](std::size_t k, auto visit) {
      if (part_.hessian) for_each_entry(*part_.hessian, k, visit);
      double square = 0;
      for_each_entry(whole_.matrix, cols_[k],
                     [&](std::size_t i, double a) { square += short_weights[i] * a * a; });
      if (square != 0) visit(cols.first + k, square);
      if (gram_place[cols_[k]] == kNoPlace) return;
      const std::size_t own = in_gram.first + gram_place[cols_[k]];
      for (std::size_t other = 0; other < numbers.size(); ++other) {
        visit(static_cast<std::size_t>(numbers[other]),
              whole_.sense() * gram(std::min(own, other), std::max(own, other)));
      }
    });
    canonicalize(sum);
    part_.hessian = unless_zero(comm_, std::move(sum));
  }

  std::unique_ptr<Transform> shift_;
  std::vector<Residual> residuals_;
};

}  // namespace

Proposal eliminate_residuals(Context& context, const ProblemView& problem) {
  if (problem.hessian == nullptr) return {};
  const Communicator& comm = context.comm();
  std::vector<Residual> residuals = find_residuals(comm, problem);
  const auto found = static_cast<double>(comm.sum(residuals.size()));
  const MatrixCounts& counts = problem.analysis->counts(comm);
  // The rows of a dense matrix are long, so a wide one is not worth the pass.
  if (found == 0 || (counts.is_all_dense() && 2 * found < counts.cols)) return {};
  ResidualRows chosen = choose_residual_rows(comm, problem, std::move(residuals));
  const std::size_t count = comm.sum(chosen.residuals.size());
  if (count == 0) return {};
  context.note(fmt::format("{} residuals and their equations are moved into Q", count));
  const SquareMatrix gram =
      chosen.long_rows.empty() ? SquareMatrix() : gram_of(comm, problem.matrix, chosen);
  std::unique_ptr<Transform> shift = shift_to_close_fit(comm, problem, chosen, gram);
  const ProblemView whole = shift ? shift->problem() : problem;
  return {
      std::make_unique<WithoutResiduals>(comm, whole, std::move(shift), std::move(chosen), gram)};
}

}  // namespace skipm
