#include "newton/quadratic/block_quadratic.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "linalg/dense/dense_kernels.hpp"
#include "linalg/dense/symmetric.hpp"
#include "linalg/matrix/assembly.hpp"
#include "parallel/blas_threads.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// The diagonal of a block grows by this share of itself, times the multiple of the ladder.
constexpr double kBlockGrowth = 4 * std::numeric_limits<double>::epsilon();

Indices in_order_of(const Indices& keys) {
  Indices order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t k) { return keys[k]; });
  return order;
}

Indices picked(const Indices& values, const Indices& places) {
  Indices result(places.size());
  std::ranges::transform(places, result.begin(), [&](std::size_t k) { return values[k]; });
  return result;
}

}  // namespace

template <typename Body>
void BlockQuadratic::for_each_block(Body body) const {
  in_parts(blocks_.size(), squares_.size() / (blocks_.size() + 1),
           [&](std::size_t first, std::size_t end) {
             for (std::size_t b = first; b < end; ++b) body(blocks_[b]);
           });
}

BlockQuadratic::BlockQuadratic(Context& context, const ConstraintMatrix& matrix,
                               const Hessian& hessian, const HessianBlocks& blocks,
                               const Inner& make_inner)
    : context_(context),
      matrix_(matrix),
      leaving_(in_order_of(blocks.leaders)),
      route_(Route::to_owners(context.comm(), hessian.cols(), picked(blocks.leaders, leaving_))) {
  receive_blocks(hessian, blocks);
  receive_foreign_columns(blocks);
  const std::size_t m = matrix.rows();
  const std::size_t n = sources_.size();
  values_ = large_array(m * n);
  in_parts(n, m, [&](std::size_t first, std::size_t end) {
    for (std::size_t k = first; k < end; ++k) load_column(k, Span(values_).subspan(k * m, m));
  });
  const IndexSpan slack_rows = matrix.slack_rows();
  transformed_.emplace(
      context.comm(), std::make_shared<const Analysis>(dense_view(values_.data(), m, n)),
      Scaling{Vector(m, 1), Vector(n, 1)}, Indices(slack_rows.begin(), slack_rows.end()));
  inner_ = make_inner(*transformed_);
}

/// The variables arrive by rank, so a stable sort leaves each block in increasing order. Until
/// receive_foreign_columns(), sources_ has their global indices.
void BlockQuadratic::receive_blocks(const Hessian& hessian, const HessianBlocks& blocks) {
  Indices numbers = leaving_;
  for (std::size_t& j : numbers) j += hessian.cols().first;
  Indices leaders = route_.forward(picked(blocks.leaders, leaving_));
  arrival_of_ = in_order_of(leaders);
  sources_ = picked(route_.forward(numbers), arrival_of_);
  leaders = picked(leaders, arrival_of_);

  std::vector<Triplet> entries;
  Indices lengths;
  for (const std::size_t j : leaving_) {
    const std::size_t before = entries.size();
    for_each_entry(hessian.couplings(), j, [&](std::size_t slot, double q) {
      if (hessian.global_index(slot) > hessian.global_index(j))
        entries.push_back({hessian.global_index(j), hessian.global_index(slot), q});
    });
    lengths.push_back(entries.size() - before);
  }
  entries = route_.for_parts(lengths).forward(entries);
  Indices starts = route_.forward(lengths);
  starts.insert(starts.begin(), 0);
  std::partial_sum(starts.begin(), starts.end(), starts.begin());

  for (std::size_t first = 0, end = 0; first < leaders.size(); first = end) {
    while (end < leaders.size() && leaders[end] == leaders[first]) ++end;
    if (end - first == 1) continue;
    const Block block = blocks_.emplace_back(Block{first, end - first, squares_.size()});
    squares_.resize(block.offset + block.order * block.order);
    const IndexSpan members = IndexSpan(sources_).subspan(first, block.order);
    for (std::size_t k = 0; k < block.order; ++k) {
      const std::size_t arrival = arrival_of_[first + k];
      for (std::size_t p = starts[arrival]; p < starts[arrival + 1]; ++p) {
        const auto i = static_cast<std::size_t>(std::ranges::lower_bound(members, entries[p].row) -
                                                members.begin());
        if (i < block.order) squares_[block.offset + i + k * block.order] = entries[p].value;
      }
    }
  }
}

void BlockQuadratic::receive_foreign_columns(const HessianBlocks& blocks) {
  const std::size_t m = matrix_.rows();
  const Share& cols = matrix_.structural();
  Indices emigrants = leaving_;
  std::erase_if(emigrants, [&](std::size_t j) { return blocks.leaders[j] >= cols.first; });
  const Route route = Route::to_owners(context_.comm(), cols, picked(blocks.leaders, emigrants));
  Vector outgoing(m * emigrants.size());
  for (std::size_t k = 0; k < emigrants.size(); ++k)
    matrix_.copy_column(emigrants[k], 1, Span(outgoing).subspan(k * m, m));
  foreign_.resize(m * route.arrivals());
  route.forward(ConstSpan(outgoing), Span(foreign_), m);

  // A leader is the first of its block, so a rank's own variables arrive before all foreign ones.
  const std::size_t stayed = cols.local - emigrants.size();
  for (std::size_t k = 0; k < sources_.size(); ++k)
    sources_[k] =
        sources_[k] < cols.end() ? sources_[k] - cols.first : cols.local + arrival_of_[k] - stayed;
}

void BlockQuadratic::load_column(std::size_t k, Span target) const {
  const std::size_t own = matrix_.structural().local;
  if (sources_[k] < own) return matrix_.copy_column(sources_[k], 1, target);
  copy_to(ConstSpan(foreign_).subspan((sources_[k] - own) * target.size(), target.size()), target);
}

Vector BlockQuadratic::to_blocks(ConstSpan v) const {
  Vector moved = gathered(route_.forward(gathered(v, leaving_)), arrival_of_);
  const ConstSpan slacks = v.subspan(leaving_.size());
  moved.insert(moved.end(), slacks.begin(), slacks.end());
  return moved;
}

Vector BlockQuadratic::from_blocks(ConstSpan v) const {
  const std::size_t n = arrival_of_.size();
  Vector moved = scattered(route_.back(scattered(v, arrival_of_, n)), leaving_, matrix_.cols());
  copy_to(v.subspan(n), Span(moved).subspan(leaving_.size()));
  return moved;
}

bool BlockQuadratic::factor(ConstSpan weights, double delta, std::size_t iteration) {
  {
    const auto timer = context_.time(Phase::factor);
    const BlasThreads serial(1);
    weights_ = weights;
    const Vector given = inner_weights_ = to_blocks(weights);
    const auto attempt = [&](double multiple) {
      const auto count_failures = [&](std::size_t first, std::size_t end) {
        Vector work;
        return std::count_if(blocks_.data() + first, blocks_.data() + end, [&](const Block& block) {
          return !factor_block(block, given, multiple * kBlockGrowth, work);
        });
      };
      const std::size_t work = matrix_.rows() * squares_.size() / (blocks_.size() + 1);
      return !context_.comm().any(merged_parts(blocks_.size(), work, count_failures,
                                               [](auto& all, auto more) { all += more; }) > 0);
    };
    ladder_.step_down();
    if (!ladder_.climb(attempt, [&] { return context_.must_stop(); })) return false;
  }
  return inner_->factor(inner_weights_, delta, iteration);
}

bool BlockQuadratic::factor_block(const Block& block, ConstSpan weights, double growth,
                                  Vector& work) {
  const std::size_t b = block.order;
  const Span square = Span(squares_).subspan(block.offset, b * b);
  work.resize(b * b);
  for (std::size_t k = 0; k < b; ++k) {
    for (std::size_t i = 0; i < k; ++i) work[i + k * b] = square[k + i * b];
    work[k + k * b] = (1 + growth) / weights[block.first + k];
  }
  if (!cholesky(b, work.data())) return false;
  for (std::size_t k = 0; k < b; ++k) {
    for (std::size_t i = 0; i < k; ++i) square[i + k * b] = work[i + k * b] / work[i + i * b];
    inner_weights_[block.first + k] = 1 / (work[k + k * b] * work[k + k * b]);
  }
  transform_columns(block);
  return true;
}

/// ãₖ = aₖ − Σᵢ Lₖᵢ ãᵢ over i < k.
void BlockQuadratic::transform_columns(const Block& block) {
  const std::size_t m = matrix_.rows();
  double* const columns = values_.data() + block.first * m;
  for (std::size_t k = 1; k < block.order; ++k) {
    load_column(block.first + k, {columns + k * m, m});
    const ConstSpan row = row_of(block, k);
    for (std::size_t first = 0; first < k; first += kGroupSize) {
      ColumnGroup<double> group{};
      GroupValues factors{};
      for (std::size_t g = 0; g < kGroupSize; ++g) {
        group[g] = columns + std::min(first + g, k - 1) * m;
        factors[g] = first + g < k ? -row[first + g] : 0;
      }
      dense_kernels().accumulate(m, group, factors, columns + k * m);
    }
  }
}

/// The inner right-hand side is L⁻¹h. Its answer gives dx = L⁻ᵀdx̃, and D⁻²v = L Λ ṽ.
bool BlockQuadratic::solve(const NewtonRhs& rhs, const Accuracy& accuracy, NewtonStep& step) {
  Vector h = to_blocks(rhs.dual);
  for_each_block([&](const Block& block) {
    const Span v = Span(h).subspan(block.first, block.order);
    for (std::size_t k = 1; k < v.size(); ++k) v[k] -= dot(row_of(block, k), v);
  });
  inner_step_.dy = std::move(step.dy);
  const bool is_solved = inner_->solve({.dual = h, .primal = rhs.primal}, accuracy, inner_step_);
  step.dy = std::move(inner_step_.dy);
  if (!is_solved) return false;

  Vector& error = inner_step_.correction;
  error.resize(h.size());
  for (std::size_t k = 0; k < error.size(); ++k) error[k] /= inner_weights_[k];
  for_each_block([&](const Block& block) {
    const Span dx = Span(inner_step_.dx).subspan(block.first, block.order);
    const Span e = Span(error).subspan(block.first, block.order);
    for (std::size_t k = block.order - 1; k > 0; --k) {
      add_scaled(-dx[k], row_of(block, k), dx);
      e[k] += dot(row_of(block, k), e);
    }
  });
  step.dx = from_blocks(inner_step_.dx);
  step.correction = from_blocks(error);
  scale_by(weights_, step.correction);
  error.clear();
  step.primal_error = inner_step_.primal_error;
  return true;
}

}  // namespace skipm
