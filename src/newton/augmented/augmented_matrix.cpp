#include "newton/augmented/augmented_matrix.hpp"

#include <algorithm>
#include <array>

namespace skipm {

AugmentedMatrix::AugmentedMatrix(Context& context, const ConstraintMatrix& matrix,
                                 const Hessian* hessian)
    : context_(context),
      comm_(context.comm()),
      matrix_(matrix),
      hessian_(hessian),
      columns_(matrix.to_sparse()),
      cols_(share_of(comm_, matrix.cols())) {}

Vector AugmentedMatrix::replicated(ConstSpan second_block) const {
  Vector y(rows());
  copy_to(second_block, y);
  comm_.broadcast(Span(y));
  return y;
}

void AugmentedMatrix::apply(ConstSpan v, Span product) const {
  const Vector y = replicated(v.subspan(cols_.local));
  Vector activity(rows());
  const auto weigh = [&](std::size_t first, Span block) {
    for (std::size_t k = 0, j = first; k < block.size(); ++k, ++j) {
      product[j] = block[k] - v[j] / weights_[j];
      block[k] = v[j];
    }
  };
  matrix_.sweep(y, weigh, activity);
  if (hessian_ != nullptr) hessian_->add_couplings(-1, v, product);
  comm_.sum_to_root(activity);
  for (std::size_t i = 0; i < local_rows(); ++i) {
    product[cols_.local + i] = activity[i] + delta_ * y[i];
  }
}

Vector AugmentedMatrix::residual(ConstSpan rhs, ConstSpan v) const {
  Vector residual(rhs.size());
  apply(v, residual);
  for (std::size_t k = 0; k < rhs.size(); ++k) residual[k] = rhs[k] - residual[k];
  return residual;
}

AugmentedMatrix::Error AugmentedMatrix::error_of(ConstSpan residual,
                                                 const Accuracy& accuracy) const {
  const std::size_t n = cols_.local;
  std::array sizes{max_norm(residual.first(n)), max_norm(residual.subspan(n))};
  comm_.max_each(sizes);
  const auto [dual, primal] = sizes;
  const auto over = [](double size, double bound) { return bound > 0 ? size / bound : 0; };
  return {std::max(over(dual, accuracy.dual), over(primal, accuracy.primal)),
          std::max(over(dual, accuracy.harmful_dual), over(primal, accuracy.harmful))};
}

void AugmentedMatrix::apply_normal(ConstSpan v, Span product) const {
  Vector sum(rows());
  const auto weigh = [&](std::size_t first, Span block) {
    scale_by(weights_.subspan(first), block);
  };
  matrix_.sweep(replicated(v), weigh, sum);
  comm_.sum_to_root(sum);
  for (std::size_t i = 0; i < v.size(); ++i) product[i] = sum[i] + delta_ * v[i];
}

Vector AugmentedMatrix::eliminate(ConstSpan rhs) const {
  Vector weighted(weights_.begin(), weights_.end());
  scale_by(rhs, weighted);
  Vector sum(rows());
  matrix_.multiply(weighted, sum);
  comm_.sum_to_root(sum);
  sum.resize(local_rows());
  add_scaled(1, rhs.subspan(cols_.local), sum);
  return sum;
}

Vector AugmentedMatrix::substitute(ConstSpan rhs, ConstSpan dy) const {
  Vector solution(stacked_size());
  Vector unused(rows());
  const auto weigh = [&](std::size_t first, Span block) {
    for (std::size_t k = 0, j = first; k < block.size(); ++k, ++j) {
      solution[j] = weights_[j] * (block[k] - rhs[j]);
    }
  };
  matrix_.sweep(replicated(dy), weigh, unused);
  copy_to(dy, Span(solution).subspan(cols_.local));
  return solution;
}

Vector AugmentedMatrix::stack(const NewtonRhs& rhs) const {
  Vector stacked(stacked_size());
  copy_to(rhs.dual, stacked);
  copy_to(rhs.primal.first(local_rows()), Span(stacked).subspan(cols_.local));
  return stacked;
}

void AugmentedMatrix::unstack(ConstSpan solution, NewtonStep& step) const {
  step.dx.resize(cols_.local);
  copy_to(solution.first(cols_.local), step.dx);
  step.dy = replicated(solution.subspan(cols_.local));
  step.correction.assign(cols_.local, 0);
}

SparseTriangle AugmentedMatrix::triangle(const std::vector<char>& kept, Blocks blocks) const {
  // Each rank's slacks follow its own columns, so K numbers the variables otherwise than Q.
  const bool coupled = hessian_ != nullptr && !hessian_->is_diagonal();
  std::vector<std::size_t> index(cols_.local);
  for (std::size_t j = 0; j < cols_.local; ++j) index[j] = kept[j] != 0 ? cols_.first + j : 0;
  if (coupled) index = hessian_->extended(IndexSpan(index));

  SparseTriangle local;
  for (std::size_t j = 0; j < cols_.local; ++j) {
    local.push(cols_.first + j, 0);
    if (kept[j] != 0 && coupled && j < hessian_->cols().local) {
      for_each_entry(hessian_->couplings(), j, [&](std::size_t slot, double q) {
        if (index[slot] > cols_.first + j) local.push(index[slot], -q);
      });
    }
    if (kept[j] != 0 && blocks == Blocks::both) {
      for_each_entry(columns_, j,
                     [&](std::size_t i, double a) { local.push(cols_.global + i, a); });
    }
    local.end_column();
  }
  SparseTriangle joined = join_on_root(comm_, local);
  for (std::size_t i = 0; blocks == Blocks::both && i < local_rows(); ++i) {
    joined.push(cols_.global + i, 0);
    joined.end_column();
  }
  return joined;
}

}  // namespace skipm
