#include "support/qp_models.hpp"

#include <numeric>
#include <random>

namespace skipm::test {

std::vector<Vector> zero_square(std::size_t order) { return {order, Vector(order)}; }

void add_gram_block(Lp& lp, const Indices& variables, std::size_t rank, double ridge,
                    std::uint64_t seed) {
  if (lp.q.empty()) lp.q = zero_square(lp.cost.size());
  const std::vector<Vector> b = random_matrix(variables.size(), rank, seed).a;
  for (std::size_t i = 0; i < variables.size(); ++i) {
    for (std::size_t j = 0; j < variables.size(); ++j)
      lp.q[variables[i]][variables[j]] +=
          dot(b[i], b[j]) / static_cast<double>(rank) + (i == j ? ridge : 0);
  }
}

Indices index_range(std::size_t first, std::size_t end) {
  Indices indices(end - first);
  std::iota(indices.begin(), indices.end(), first);
  return indices;
}

Lp mixed_lp(std::size_t rows, std::size_t equations, std::size_t cols, std::uint64_t seed) {
  Lp lp = random_matrix(rows, cols, seed);
  const Vector z = gaussian_vector(cols, seed + 1);
  const Vector y = gaussian_vector(rows, seed + 2);
  Vector x(cols);
  lp.cost.assign(cols, 0);
  lp.col_lower.assign(cols, 0);
  lp.col_upper.assign(cols, kInf);
  for (std::size_t j = 0; j < cols; ++j) {
    x[j] = j % 13 == 0 ? 0.5 : 0;
    lp.cost[j] = std::abs(z[j]);
    if (j % 5 == 1) lp.col_upper[j] = 1;
    if (j % 7 == 2) {
      lp.col_lower[j] = -kInf;
      lp.col_upper[j] = x[j];
      lp.cost[j] *= -1;
    }
    if (j == 3) lp.col_lower[j] = lp.col_upper[j] = x[j] = 0.25;
    if (j == 4) {
      lp.col_lower[j] = -kInf;
      lp.cost[j] = 0;
    }
  }
  for (std::size_t i = 0; i < rows; ++i) {
    const double room = i < equations ? 0 : 0.1 + std::abs(y[i]);
    const bool is_ranged = i < equations || i % 3 == 0;
    lp.row_lower[i] = is_ranged || y[i] > 0 ? dot(lp.a[i], x) - room : -kInf;
    lp.row_upper[i] = is_ranged || y[i] < 0 ? dot(lp.a[i], x) + room : kInf;
    add_scaled(y[i] / std::sqrt(static_cast<double>(rows)), lp.a[i], lp.cost);
  }
  return lp;
}

void append_variable(Lp& lp, double cost, double lower, double upper) {
  lp.cost.push_back(cost);
  lp.col_lower.push_back(lower);
  lp.col_upper.push_back(upper);
  for (Vector& row : lp.a) row.push_back(0);
  for (Vector& row : lp.q) row.push_back(0);
  if (!lp.q.empty()) lp.q.emplace_back(lp.cost.size());
}

void append_row(Lp& lp, Vector row, double lower, double upper) {
  row.resize(lp.cost.size());
  lp.a.push_back(std::move(row));
  lp.row_lower.push_back(lower);
  lp.row_upper.push_back(upper);
}

Lp dense_q(std::uint64_t seed) {
  Lp lp = mixed_lp(6, 3, 340, seed);
  add_gram_block(lp, index_range(0, seed % 3 == 0 ? 340 : 320), 40, seed % 2 == 0 ? 0 : 0.1, seed);
  if (seed % 3 == 1) lp.q[8][9] = lp.q[9][8] = 0;  // Then Q is copied.
  if (seed % 3 == 1) add_gram_block(lp, {8, 9}, 1, 1, seed);
  return lp;
}

Lp block_q(std::uint64_t seed) {
  Lp lp = mixed_lp(12, 6, 300, seed);
  Indices order = index_range(0, 300);
  std::shuffle(order.begin(), order.end(), std::mt19937_64(seed));
  for (std::size_t first = 0, size = 1; first < 280; first += size, size = size % 6 + 1)
    add_gram_block(lp, Indices(&order[first], &order[first + size]), 3, 0, seed + first);
  return lp;
}

Lp tall_q(std::uint64_t seed) {
  Lp lp = mixed_lp(260, 2, 12, seed);
  for (std::size_t j = 0; j < 10; ++j) add_gram_block(lp, {j}, 1, 0, seed + j);
  if (seed % 2 == 0) add_gram_block(lp, index_range(2, 11), 4, 0, seed);
  for (std::size_t i = 2; i < 40; ++i) {
    append_variable(lp, 0, i % 2 == 0 ? 0 : -kInf, kInf);
    lp.a[i].back() = i % 4 == 0 ? -1 : 2;
    lp.q.back().back() = 3;
  }
  return lp;
}

Lp least_squares(std::uint64_t seed, double noise) {
  Lp lp = mixed_lp(3, 1, 12, seed);
  add_gram_block(lp, {0, 1}, 1, 0, seed);
  const Vector errors = gaussian_vector(60, seed + 3);
  const std::vector<Vector> samples = random_matrix(60, 12, seed + 4).a;
  for (std::size_t i = 0; i < 60; ++i) {
    Vector row = samples[i];
    if (i < 5) row = scattered(row, Indices{i}, 12);
    const double b = 0.5 * row[0] + 0.25 * row[3] + noise * errors[i];
    append_variable(lp, noise * errors[59 - i], -kInf, kInf);
    append_row(lp, row, b, b);
    lp.a.back().back() = i % 2 == 0 ? -1 : 0.5;
    lp.q.back().back() = 2;
  }
  return lp;
}

Lp mostly_slack(std::uint64_t seed) {
  Lp lp = mixed_lp(10, 10, 400, seed);
  const std::vector<Vector> cuts = random_matrix(450, 20, seed + 5).a;
  for (const Vector& cut : cuts) {
    const double value = 0.5 * (cut[0] + cut[13]) + 0.25 * cut[3];
    append_row(lp, cut, value - 0.2 - std::abs(cut[1]), cut[2] > 0 ? kInf : value + 1);
  }
  if (seed % 2 == 0) add_gram_block(lp, index_range(0, 5), 5, 0, seed);
  return lp;
}

Lp maximised(Lp lp) {
  lp.maximize = true;
  divide(lp.cost, -1);
  for (Vector& row : lp.q) divide(row, -1);
  return lp;
}

bool lists(const Plan& plan, std::string_view name) {
  return std::ranges::count(plan.transforms, name, &Plan::Transform::name) > 0;
}

}  // namespace skipm::test
