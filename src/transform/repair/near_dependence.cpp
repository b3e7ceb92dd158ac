#include "transform/repair/near_dependence.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/random.hpp"

namespace skipm {
namespace {

constexpr std::size_t kSamplesPerVector = 8;
constexpr std::size_t kLeastSamples = 200;

/// A vector depends on the others exactly if less than this share of its length is left.
constexpr double kExactlyDependent = 1e-14;

/// The vectors as columns, with each row scaled to a largest entry of about 1.
std::vector<Vector> balanced(ConstSpan all, std::size_t count) {
  const std::size_t height = all.size() / count;
  Vector row_sizes(height);
  std::vector<Vector> columns;
  for (std::size_t k = 0; k < count; ++k) {
    const ConstSpan column = ConstSpan(all).subspan(k * height, height);
    columns.emplace_back(column.begin(), column.end());
    const double size = max_norm(column);
    for (std::size_t i = 0; size > 0 && i < height; ++i) {
      row_sizes[i] = std::max(row_sizes[i], std::abs(column[i]) / size);
    }
  }
  for (double& size : row_sizes)
    size = std::isnormal(size) ? std::ldexp(1.0, -std::ilogb(size)) : 0;
  for (Vector& column : columns) scale_by(row_sizes, column);
  return columns;
}

/// Column k of the orthonormal basis, if it is not 0, is Σ weights[k][l] times the
/// columns l ≤ k as the steps leave them.
std::vector<Subtraction> gram_schmidt(std::vector<Vector> columns, double nearly) {
  const std::size_t count = columns.size();
  std::vector<Subtraction> steps;
  std::vector<Vector> weights(count, Vector(count));
  Vector lengths(count);
  for (std::size_t k = 0; k < count; ++k) {
    lengths[k] = norm(columns[k]);
    weights[k][k] = 1;
    for (int sweep = 0; sweep < 2; ++sweep) {
      for (std::size_t l = 0; l < k; ++l) {
        const double overlap = dot(columns[l], columns[k]);
        add_scaled(-overlap, columns[l], columns[k]);
        add_scaled(-overlap, weights[l], weights[k]);
      }
    }
    const double left = norm(columns[k]);
    if (!(left > kExactlyDependent * lengths[k])) {
      set_zero(columns[k]);
      continue;
    }
    if (left < nearly * lengths[k]) {
      for (std::size_t l = 0; l < k; ++l) {
        // A small part may stay, and then causes no fill.
        if (std::abs(weights[k][l]) * lengths[l] <= left) continue;
        steps.push_back({k, l, -std::exchange(weights[k][l], 0)});
      }
      lengths[k] = left;
    }
    divide(columns[k], left);
    divide(weights[k], left);
  }
  return steps;
}

template <typename Steps>
void move_weights(Steps step, Steps end, long double sign, Span weights) {
  std::vector<long double> exact(weights.begin(), weights.end());
  for (; step != end; ++step) exact[step->source] += sign * step->factor * exact[step->target];
  std::ranges::transform(exact, weights.begin(),
                         [](long double w) { return static_cast<double>(w); });
}

}  // namespace

std::vector<std::size_t> sample_places(std::size_t length, std::size_t count) {
  std::vector<std::size_t> places(std::min(length, kLeastSamples + kSamplesPerVector * count));
  RandomStream random(0, Purpose::rows, 0);
  for (std::size_t k = 0; k < places.size(); ++k) {
    const std::size_t first = k * length / places.size();
    places[k] = first + random.below((k + 1) * length / places.size() - first);
  }
  return places;
}

std::vector<Subtraction> find_subtractions(const Communicator& comm, Vector samples,
                                           std::size_t count, double nearly) {
  comm.sum_to_root(samples);
  std::vector<Subtraction> steps;
  if (comm.is_root()) steps = gram_schmidt(balanced(samples, count), nearly);
  steps.resize(comm.agree(steps.size()));
  comm.broadcast(std::span(steps));
  return steps;
}

void subtract(const std::vector<Subtraction>& steps, Span values) {
  for (auto step = steps.begin(); step != steps.end();) {
    const std::size_t target = step->target;
    long double rest = values[target];
    for (; step != steps.end() && step->target == target; ++step) {
      rest -= static_cast<long double>(step->factor) * values[step->source];
    }
    values[target] = static_cast<double>(rest);
  }
}

void to_new_weights(const std::vector<Subtraction>& steps, Span weights) {
  move_weights(steps.begin(), steps.end(), 1, weights);
}

void to_old_weights(const std::vector<Subtraction>& steps, Span weights) {
  move_weights(steps.rbegin(), steps.rend(), -1, weights);
}

}  // namespace skipm
