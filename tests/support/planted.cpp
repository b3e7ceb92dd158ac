#include "support/planted.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <numeric>
#include <random>

namespace skipm::test {
namespace {

class Planter {
 public:
  /// Begins with an LP that has the optimum (x, y, z).
  explicit Planter(std::uint64_t seed) : engine_(seed) {
    const auto rows = static_cast<std::size_t>(between(0, 9));
    x_.resize(static_cast<std::size_t>(between(1, 14)));
    lp_.cost.resize(x_.size());
    for (std::size_t j = 0; j < x_.size(); ++j) {
      x_[j] = between(-5, 5);
      lp_.cost[j] = surround(x_[j], lp_.col_lower.emplace_back(), lp_.col_upper.emplace_back());
    }
    const double density = between(2, 9) / 10;
    for (std::size_t i = 0; i < rows; ++i) {
      Vector row(x_.size());
      for (double& entry : row) entry = chance(density) ? between(-9, 9) : 0;
      if (i > 0 && chance(0.15)) row = lp_.a.back();
      const double y =
          surround(dot(row, x_), lp_.row_lower.emplace_back(), lp_.row_upper.emplace_back());
      add_scaled(y, row, lp_.cost);
      lp_.a.push_back(row);
    }
  }

  /// A new row contradicts a sum of the bounds of other rows and of columns.
  void make_infeasible() {
    Vector row(x_.size());
    double least = 0;
    const auto weigh = [&](double lower, double upper) {
      const double weight = between(-2, 2);
      const double bound = weight > 0 ? lower : upper;
      if (std::isinf(bound)) return 0.0;
      least += weight * bound;
      return weight;
    };
    for (std::size_t i = 0; i < lp_.a.size(); ++i) {
      add_scaled(weigh(lp_.row_lower[i], lp_.row_upper[i]), lp_.a[i], row);
    }
    for (std::size_t j = 0; j < row.size(); ++j)
      row[j] += weigh(lp_.col_lower[j], lp_.col_upper[j]);
    lp_.a.push_back(row);
    lp_.row_upper.push_back(least - between(1, 3));
    lp_.row_lower.push_back(chance(0.5) ? lp_.row_upper.back() : -kInf);
  }

  /// A new column completes a direction that no bound stops and that improves the objective.
  void add_improving_ray() {
    Vector direction(x_.size());
    for (std::size_t j = 0; j < direction.size(); ++j) {
      direction[j] = drift(lp_.col_lower[j], lp_.col_upper[j]);
    }
    for (std::size_t i = 0; i < lp_.a.size(); ++i) {
      const double rate = drift(lp_.row_lower[i], lp_.row_upper[i]);
      lp_.a[i].push_back(rate - dot(lp_.a[i], direction));
    }
    lp_.cost.push_back(-dot(lp_.cost, direction) - between(1, 3));
    lp_.col_lower.push_back(0);
    lp_.col_upper.push_back(kInf);
    x_.push_back(0);
  }

  /// Two new rows contradict each other, in two new columns that no ray needs.
  void add_contradiction() {
    for (Vector& row : lp_.a) row.insert(row.end(), {0, 0});
    for (const double sign : {1.0, -1.0}) {
      Vector& row = lp_.a.emplace_back(lp_.col_lower.size());
      row.insert(row.end(), {sign, -sign});
      lp_.row_lower.push_back(1);
      lp_.row_upper.push_back(kInf);
    }
    lp_.cost.insert(lp_.cost.end(), {between(-1, 1), between(-1, 1)});
    lp_.col_lower.insert(lp_.col_lower.end(), {0, 0});
    lp_.col_upper.insert(lp_.col_upper.end(), {kInf, kInf});
  }

  Planted finish(Status status) {
    lp_.maximize = chance(0.5);
    if (lp_.maximize) divide(lp_.cost, -1);
    lp_.offset = between(-3, 3);
    return {.lp = lp_, .status = status, .objective = dot(x_, lp_.cost) + lp_.offset};
  }

 private:
  double between(int low, int high) { return std::uniform_int_distribution(low, high)(engine_); }
  bool chance(double probability) { return std::bernoulli_distribution(probability)(engine_); }

  /// Sets bounds around `value`, and returns a multiplier that is complementary to them.
  double surround(double value, double& lower, double& upper) {
    const auto distance = [&] { return chance(0.4) ? 0 : chance(0.6) ? kInf : between(1, 9); };
    lower = value - distance();
    upper = value + distance();
    return between(upper == value ? -3 : 0, lower == value ? 3 : 0);
  }

  double drift(double lower, double upper) {
    return between(std::isinf(lower) ? -2 : 0, std::isinf(upper) ? 2 : 0);
  }

  std::mt19937_64 engine_;
  Lp lp_;
  Vector x_;
};

}  // namespace

Planted plant(Status status, std::uint64_t seed) {
  Planter planter(seed);
  if (status == Status::infeasible) planter.make_infeasible();
  if (status == Status::unbounded) planter.add_improving_ray();
  return planter.finish(status);
}

Planted plant_doubly_infeasible(std::uint64_t seed) {
  Planter planter(seed);
  planter.add_improving_ray();
  planter.add_contradiction();
  return planter.finish(Status::infeasible);
}

std::uint64_t case_count() {
  const char* const setting = std::getenv("SKIPM_PROPERTY_CASES");
  return setting != nullptr ? std::stoull(setting) : 40;
}

Lp disguise(const Lp& lp, double decades, std::uint64_t seed) {
  std::mt19937_64 engine(seed);
  const auto shuffled = [&](std::size_t count) {
    std::vector<std::size_t> order(count);
    std::iota(order.begin(), order.end(), std::size_t{0});
    std::shuffle(order.begin(), order.end(), engine);
    return order;
  };
  const auto factor = [&] {
    return std::pow(10.0, std::uniform_real_distribution(-decades, decades)(engine));
  };

  Lp result{.a = std::vector<Vector>(lp.a.size()), .offset = lp.offset, .maximize = lp.maximize};
  const std::vector<std::size_t> rows = shuffled(lp.a.size());
  Vector row_factors;
  for (const std::size_t i : rows) {
    const double r = row_factors.emplace_back(factor());
    result.row_lower.push_back(r * lp.row_lower[i]);
    result.row_upper.push_back(r * lp.row_upper[i]);
  }
  for (const std::size_t j : shuffled(lp.cost.size())) {
    const double c = factor();
    result.cost.push_back(c * lp.cost[j]);
    result.col_lower.push_back(lp.col_lower[j] / c);
    result.col_upper.push_back(lp.col_upper[j] / c);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      result.a[k].push_back(row_factors[k] * lp.a[rows[k]][j] * c);
    }
  }
  return result;
}

}  // namespace skipm::test
