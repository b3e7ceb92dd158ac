#include <random>

#include "skipm/solver.hpp"
#include "support/planted.hpp"
#include "support/qp_models.hpp"

namespace skipm::test {
namespace {

/// Makes the same random changes to a Solver and to a plain copy of its problem.
class Edits : public ParallelTest {
 protected:
  void change(std::size_t kind, Solver& solver) {
    const Share cols = share_of(world, solver.problem().local_cols());
    const std::size_t m = lp.a.size();
    const std::size_t i = engine() % m;
    const std::size_t j = engine() % cols.global;
    const bool owns = j >= cols.first && j < cols.end();
    const Vector noise = gaussian_vector(m + cols.global, engine());
    const auto mine = [&](const Vector& whole) {
      return ConstSpan(whole).subspan(cols.first, cols.local);
    };
    switch (kind) {
      case 0:
        lp.cost[j] += noise[0];
        return solver.set_costs(mine(lp.cost));
      case 1:
        lp.col_lower[j] = noise[0] - 0.5;
        lp.col_upper[j] = noise[1] > 0 ? kInf : noise[0] + 0.5;
        return solver.set_col_bounds(mine(lp.col_lower), mine(lp.col_upper));
      case 2:
        lp.row_lower[i] = noise[1] > 0 ? -kInf : noise[0];
        lp.row_upper[i] = noise[0];
        if (noise[2] > 0.5) lp.row_upper[i] = kInf;
        return solver.set_row_bounds(lp.row_lower, lp.row_upper);
      case 3:
        append_row(lp, noise, -kInf, noise.back());
        return solver.add_rows(
            DenseColumns{.rows = 1, .cols = cols.local, .borrowed = mine(lp.a.back())}, {{-kInf}},
            {{noise.back()}});
      case 4:
        erase(i, lp.a, lp.row_lower, lp.row_upper);
        return solver.delete_rows({{i}});
      case 5:
        erase(j, lp.cost, lp.col_lower, lp.col_upper);
        for (Vector& row : lp.a) erase(j, row);
        for (Vector& row : lp.q) erase(j, row);
        if (!lp.q.empty()) erase(j, lp.q);
        return solver.delete_columns(owns ? Indices{j - cols.first} : Indices());
      case 6:
        for (std::size_t k = 0; k < m; ++k) lp.a[k][j] = noise[k];
        return solver.set_column(owns ? std::optional(j - cols.first) : std::nullopt,
                                 ConstSpan(noise).first(m));
      default:
        append_variable(lp, noise.back(), 0, 1);
        for (std::size_t k = 0; k < m; ++k) lp.a[k].back() = noise[k];
        const std::size_t count = world.rank() + 1 == world.size() ? 1 : 0;
        solver.add_columns(
            DenseColumns{.rows = m, .cols = count, .borrowed = ConstSpan(noise).first(m * count)},
            Vector(count, noise.back()), Vector(count), Vector(count, 1));
    }
  }

  /// Returns how many of the solves were by pivots alone.
  std::size_t expect_like_cold_solves(Storage storage, Switch crossover) {
    constexpr std::size_t kKinds = 8;
    Options options;
    options.crossover = crossover;
    Solver solver(world.handle(), spread(world, lp, storage), options);
    std::size_t by_pivots = 0;
    for (std::size_t step = 0; step < 2 * kKinds; ++step) {
      SCOPED_TRACE(step);
      change(step % kKinds, solver);
      if (step >= kKinds) change(engine() % kKinds, solver);
      const Result& warm = solver.solve();
      const Result cold = solve(self.handle(), spread(self, lp));
      EXPECT_EQ(name_of(warm.status), name_of(cold.status));
      if (cold.status == Status::optimal) expect_optimal(world, lp, warm);
      if (cold.status == Status::infeasible) expect_infeasible(world, lp, warm);
      if (cold.status == Status::unbounded) expect_unbounded(world, lp, warm);
      by_pivots += warm.iterations == 0 && warm.basis ? 1U : 0U;
    }
    return by_pivots;
  }

  template <typename... Lists>
  static void erase(std::size_t k, Lists&... lists) {
    (lists.erase(lists.begin() + static_cast<std::ptrdiff_t>(k)), ...);
  }

  Lp lp;
  std::mt19937_64 engine{1};
};

TEST_F(Edits, OfEveryKindAgreeWithColdSolves) {
  std::size_t by_pivots = 0;
  const std::uint64_t seeds = case_count() / 8 + 4;
  for (std::uint64_t seed = 0; seed < seeds; ++seed) {
    SCOPED_TRACE(seed);
    lp = mixed_lp(14, 3, seed % 4 == 3 ? 300 : 30, seed);
    for (std::size_t j = 0; seed % 2 == 1 && j < lp.cost.size(); ++j) {
      lp.col_lower[j] = std::max(lp.col_lower[j], -5.0);
      lp.col_upper[j] = std::min(lp.col_upper[j], 5.0);
    }
    if (seed % 3 == 0) lp = maximised(lp);
    by_pivots += expect_like_cold_solves(seed % 4 < 2 ? Storage::sparse : Storage::dense,
                                         seed % 3 == 1 ? Switch::automatic : Switch::on);
  }
  EXPECT_GT(by_pivots, 6 * seeds);
}

TEST_F(Edits, OfAQpAgreeWithColdSolves) {
  lp = mixed_lp(10, 2, 30, 1);
  add_gram_block(lp, index_range(0, 30), 30, 0.1, 2);
  EXPECT_EQ(expect_like_cold_solves(Storage::sparse, Switch::automatic), 0U);
}

TEST_F(Edits, ThatAreInvalidLeaveTheProblemAsItWas) {
  lp = mixed_lp(4, 1, 9, 1);
  Solver solver(world.handle(), spread(world, lp));
  const std::size_t n = solver.problem().local_cols();
  const Indices beyond_on_root = world.is_root() ? Indices{n} : Indices();
  EXPECT_THROW(solver.delete_rows({{4}}), InputError);
  EXPECT_THROW(solver.delete_columns(beyond_on_root), InputError);
  EXPECT_THROW(solver.set_column(0, Vector(3)), InputError);
  EXPECT_THROW(solver.set_column(0, Vector(4, kInf)), InputError);
  EXPECT_THROW(solver.add_rows(DenseColumns{1, n, Vector(n, std::nan(""))}, {{0.0}}, {{1.0}}),
               InputError);
  EXPECT_THROW(solver.add_rows(DenseColumns{1, n + 1, Vector(n + 1)}, {{0.0}}, {{1.0}}),
               InputError);
  EXPECT_EQ(gather(world, solver.problem()), lp);
}

TEST_F(Edits, OfACopyLeaveTheOriginalAlone) {
  lp = mixed_lp(6, 2, 20, 1);
  Options options;
  options.crossover = Switch::on;
  Solver original(world.handle(), spread(world, lp), options);
  original.solve();
  original.solve();
  Solver copy = original;
  const Lp before = lp;
  change(6, copy);
  change(4, copy);
  copy.solve();
  expect_optimal(world, before, original.solve());
  EXPECT_EQ(gather(world, copy.problem()), lp);
}

TEST_F(Edits, ALongDualStepFlipsBoundsWithoutPivots) {
  // A knapsack, whose capacity then grows by 50 items.
  constexpr std::size_t kItems = 100;
  lp = {.a = {Vector(kItems, 1)},
        .row_lower = {-kInf},
        .row_upper = {10.5},
        .col_upper = Vector(kItems, 1)};
  for (std::size_t j = 0; j < kItems; ++j) lp.cost.push_back(-1 - static_cast<double>(j));
  Options options;
  options.crossover = Switch::on;
  Solver solver(world.handle(), spread(world, lp), options);
  solver.solve();
  lp.row_upper = {60.5};
  solver.set_row_bounds(lp.row_lower, lp.row_upper);
  const Result& result = solver.solve();
  expect_optimal(world, lp, result);
  EXPECT_EQ(result.iterations, 0U);
  EXPECT_EQ(result.pivots, 1U);
}

}  // namespace
}  // namespace skipm::test
