#include "linalg/factor/partial_cholesky.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "linalg/dense/symmetric.hpp"
#include "linalg/dense/triangular.hpp"
#include "linalg/matrix/matrix.hpp"
#include "linalg/ranking.hpp"

namespace skipm {
namespace {

/// Higher panels make the updates faster and the messages fewer, and the choice of pivots coarser.
std::size_t pivots_per_panel(std::size_t order) { return order <= 4000 ? 128 : 256; }

}  // namespace

PartialCholesky::PartialCholesky(const Communicator& comm, const DenseHessian& q)
    : comm_(comm),
      q_(q),
      panel_size_(pivots_per_panel(q.share().global)),
      order_(q.share().local) {}

/// The ranks' shares of the triangle are uneven if the first ones have the first pivots.
double PartialCholesky::bytes(double order, std::size_t ranks) {
  const auto panel = static_cast<double>(pivots_per_panel(static_cast<std::size_t>(order)));
  return sizeof(double) * order * (order / static_cast<double>(ranks + 1) + 2 * panel);
}

void PartialCholesky::begin(Vector diagonal) {
  diagonal_ = given_diagonal_ = std::move(diagonal);
  std::iota(order_.begin(), order_.end(), 0);
  local_pivots_ = pivots_ = 0;
  for (; !panels_.empty(); panels_.pop_back()) spare_.push_back(std::move(panels_.back().values));
}

bool PartialCholesky::add_panel(ConstSpan scores) {
  LowestScores best(panel_size_, q_.share().first);
  for (const std::size_t k : rest()) best.offer(k, -scores[k]);
  const Indices chosen = best.over_ranks(comm_);
  move_forward(chosen);

  Panel panel{
      .own = share_of(comm_, chosen.size()), .first = local_pivots_, .corner = {}, .values = {}};
  const std::size_t b = panel.rows();
  if (b == 0) return false;  // No score is a number.
  if (!spare_.empty()) {
    panel.values = std::move(spare_.back());
    spare_.pop_back();
  }
  load(panel);
  subtract_earlier(panel);
  panel.corner.resize(b * b);
  std::copy_n(panel.values.data(), b * panel.own.local, panel.corner.data() + b * panel.own.first);
  comm_.sum_each(panel.corner);
  if (comm_.any(!cholesky(b, panel.corner.data()))) return false;

  local_pivots_ = panel.end();
  pivots_ += b;
  double* const right = panel.values.data() + panel.offset(local_pivots_);
  const IndexSpan others = rest();
  solve_triangle<double>({panel.corner.data(), b, b, b}, Orientation::transposed, others.size(),
                         right, b);
  Vector squares(others.size());
  dense_view(right, b, others.size())->squared_norms(Vector(b, 1), squares);
  for (std::size_t k = 0; k < others.size(); ++k) diagonal_[others[k]] -= squares[k];
  panels_.push_back(std::move(panel));
  return true;
}

/// Puts these variables next in the order, so that each panel has the columns of the rest together.
void PartialCholesky::move_forward(IndexSpan chosen) {
  Indices place = places_among(order_.size(), order_);
  for (std::size_t k = 0, to = local_pivots_; k < chosen.size(); ++k, ++to) {
    const std::size_t from = place[chosen[k]];
    if (from == to) continue;
    place[order_[to]] = from;
    std::swap(order_[to], order_[from]);
    for (Panel& panel : panels_) {
      double* const target = &panel.values[panel.offset(to)];
      std::swap_ranges(target, target + panel.rows(), &panel.values[panel.offset(from)]);
    }
  }
}

/// The pivots' rows of H. Those of this rank's pivots are read from their columns, which lie
/// together, a cache line of the panel at a time.
void PartialCholesky::load(Panel& panel) const {
  constexpr std::size_t kLine = 8;
  const Share& own = panel.own;
  const std::size_t b = panel.rows();
  const std::size_t first_variable = q_.share().first;
  const IndexSpan cols = IndexSpan(order_).subspan(panel.first);
  Indices numbers(b);
  for (std::size_t k = 0; k < own.local; ++k) numbers[own.first + k] = first_variable + cols[k];
  comm_.sum_each(numbers);

  panel.values.resize(b * cols.size());
  in_parts(cols.size(), b, [&](std::size_t first, std::size_t end) {
    for (std::size_t top = 0; top < own.local; top += kLine) {
      const std::size_t bottom = std::min(top + kLine, own.local);
      for (std::size_t c = first; c < end; ++c) {
        for (std::size_t k = top; k < bottom; ++k)
          panel.values[c * b + own.first + k] = q_(first_variable + cols[c], cols[k]);
      }
    }
    for (std::size_t c = first; c < end && own.local < b; ++c) {
      for (std::size_t i = 0; i < b; ++i) {
        if (i < own.first || i >= own.end()) panel.values[c * b + i] = q_(numbers[i], cols[c]);
      }
    }
  });
  for (std::size_t k = 0; k < own.local; ++k)
    panel.values[k * b + own.first + k] = given_diagonal_[cols[k]];
}

/// The one large message of a panel gives every rank the earlier rows of its pivots' columns.
void PartialCholesky::subtract_earlier(Panel& panel) const {
  const std::size_t b = panel.rows();
  const std::size_t cols = order_.size() - panel.first;
  Vector above(pivots_ * b);
  double* block = above.data();
  for (const Panel& earlier : panels_) {
    const std::size_t rows = earlier.rows();
    std::copy_n(earlier.values.data() + earlier.offset(panel.first), rows * panel.own.local,
                block + rows * panel.own.first);
    block += rows * b;
  }
  if (pivots_ > 0) comm_.sum_each(above);
  block = above.data();
  for (const Panel& earlier : panels_) {
    const std::size_t rows = earlier.rows();
    subtract_product<double>(
        {block, rows, b, rows}, Orientation::transposed,
        {earlier.values.data() + earlier.offset(panel.first), rows, cols, rows},
        panel.values.data(), b);
    block += rows * b;
  }
}

void PartialCholesky::solve_lower(Span v, std::size_t width) const {
  if (width == 0) return;
  Vector ordered(v.size());
  for (std::size_t p = 0; p < order_.size(); ++p)
    std::copy_n(&v[order_[p] * width], width, &ordered[p * width]);
  for (const Panel& panel : panels_) {
    const std::size_t b = panel.rows();
    Vector solved(b * width);
    const auto for_own = [&](auto copy) {
      for (std::size_t k = 0; k < panel.own.local; ++k) {
        for (std::size_t w = 0; w < width; ++w)
          copy(ordered[(panel.first + k) * width + w], solved[panel.own.first + k + w * b]);
      }
    };
    for_own([](double value, double& target) { target = value; });
    comm_.sum_each(solved);
    const std::size_t cols = order_.size() - panel.end();
    const double* const right = panel.values.data() + panel.offset(panel.end());
    const Span later = Span(ordered).subspan(panel.end() * width);
    if (width == 1) {
      forward_substitute(panel.corner.data(), solved);
      Vector products(cols);
      dense_view(right, b, cols)->multiply_transposed(solved, products);
      add_scaled(-1, products, later);
    } else {
      solve_triangle<double>({panel.corner.data(), b, b, b}, Orientation::transposed, width,
                             solved.data(), b);
      subtract_product<double>({solved.data(), b, width, b}, Orientation::transposed,
                               {right, b, cols, b}, later.data(), width);
    }
    for_own([](double& target, double value) { target = value; });
  }
  for (std::size_t p = 0; p < order_.size(); ++p) {
    const double factor = p < local_pivots_ ? 1 : 1 / std::sqrt(diagonal_[order_[p]]);
    for (std::size_t w = 0; w < width; ++w)
      v[order_[p] * width + w] = factor * ordered[p * width + w];
  }
}

void PartialCholesky::solve_upper(Span v) const {
  for (const std::size_t k : rest()) v[k] /= std::sqrt(diagonal_[k]);
  Vector ordered = gathered(v, order_);
  for (auto panel = panels_.rbegin(); panel != panels_.rend(); ++panel) {
    const std::size_t b = panel->rows();
    const ConstSpan later = ConstSpan(ordered).subspan(panel->end());
    Vector excess(b);
    dense_view(panel->values.data() + panel->offset(panel->end()), b, later.size())
        ->multiply(later, excess);
    const Span own = Span(ordered).subspan(panel->first, panel->own.local);
    add_scaled(-1, own, Span(excess).subspan(panel->own.first));
    comm_.sum_each(excess);
    back_substitute(panel->corner.data(), excess);
    for (std::size_t k = 0; k < own.size(); ++k) own[k] = -excess[panel->own.first + k];
  }
  for (std::size_t p = 0; p < order_.size(); ++p) v[order_[p]] = ordered[p];
}

}  // namespace skipm
