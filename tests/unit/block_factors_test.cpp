#include <cmath>

#include "linalg/blocks/schur_complement.hpp"
#include "newton/sparse/block_choice.hpp"
#include "newton/sparse/block_system.hpp"
#include "support/block_models.hpp"

namespace skipm::test {
namespace {

class BlockFactors : public ParallelTest {};

TEST_F(BlockFactors, OneSolveMeetsBothEquationsOfTheGivenMatrix) {
  const Lp lp = block_model(
      {.blocks = 5, .rows = 45, .linking_rows = 3, .linking_cols = 2, .is_coupled = true}, 1);
  const std::size_t n = lp.cost.size();
  const Problem problem = spread(world, lp);
  const ConstraintMatrix a = unscaled(world, problem);
  const Hessian hessian(world, problem.hessian.value());
  Context context(world, kInf);
  const auto matrix = choose_blocks(context, {a, &hessian}, {.blocks = Switch::on});
  ASSERT_TRUE(matrix);
  const BlockSlice& slice = matrix->slice();
  BlockSystem system(context, matrix);
  const ReducedSystem::Shape& shape = system.shape();
  EXPECT_EQ(shape.all_rows, lp.a.size());

  // The right-hand side for which dy is known, and dx is known on the kept columns.
  Vector weights(n);
  for (std::size_t j = 0; j < n; ++j)
    weights[j] = 1 / (lp.q[j][j] + 1 + static_cast<double>(j % 3));
  const Vector dy = gaussian_vector(lp.a.size(), 2);
  const Vector dx = gaussian_vector(n, 3);
  Vector h(n);
  Vector r;
  for (std::size_t i = 0; i < lp.a.size(); ++i) {
    add_scaled(dy[i], lp.a[i], h);
    r.push_back(dot(lp.a[i], dx));
  }
  for (std::size_t j = 0; j < n; ++j)
    h[j] -= dx[j] / weights[j] + dot(lp.q[j], dx) - lp.q[j][j] * dx[j];

  const auto moved = [&](const Vector& v) {
    return slice.variables.forward(ConstSpan(share(world, v)));
  };
  const Vector own_weights = moved(weights);
  const Vector own_h = moved(h);
  Vector short_weights = own_weights;
  for (const std::size_t j : shape.own_kept) short_weights[j] = 0;
  for (const bool is_extended : {false, true}) {
    ASSERT_TRUE(system.factor(own_weights, {}, is_extended));
    Vector found(own_h.size());
    Vector rhs(shape.rows + shape.kept);
    system.eliminate(own_h, short_weights, found, Span(rhs).first(shape.rows));
    for (std::size_t k = 0; k < shape.own_kept.size(); ++k)
      rhs[shape.rows + shape.first_own + k] = own_h[shape.own_kept[k]];
    system.complete(rhs);
    for (std::size_t i = 0; i < shape.rows; ++i) rhs[i] = r[slice.given_rows[i]] - rhs[i];

    Vector solution(rhs.size());
    system.solve(rhs, solution);
    system.substitute(solution, short_weights, found);
    for (std::size_t k = 0; k < shape.own_kept.size(); ++k)
      found[shape.own_kept[k]] = solution[shape.rows + shape.first_own + k];
    for (std::size_t i = 0; i < shape.rows; ++i)
      EXPECT_NEAR(solution[i], dy[slice.given_rows[i]], 1e-9);
    EXPECT_THAT(gather(world, slice.variables.back(ConstSpan(found))), near(dx, 1e-9));
  }
}

/// S = ±4 I + u uᵀ, of which each rank has a part.
TEST_F(BlockFactors, ALargeBorderIsFactoredAcrossTheRanks) {
  const BorderLayout layout(200, 1330);
  ASSERT_TRUE(is_large_border(static_cast<double>(layout.size())));
  Vector u = gaussian_vector(layout.size(), 1);
  divide(u, norm(u));
  SchurComplement<double> schur(layout);
  const auto fill = [&] {
    schur.clear();
    for (std::size_t j = world.rank(); j < u.size(); j += world.size()) {
      double* const column = schur.values() + layout.place_of(j, j);
      add_scaled(u[j], ConstSpan(u).subspan(j), {column, u.size() - j});
      *column += 4 * layout.sign_of(j);
    }
  };
  const auto factor = [&] {
    const auto never = [] { return false; };
    StopPoll poll(never);
    return schur.factor(world, {}, poll);
  };
  fill();
  ASSERT_TRUE(factor());
  const Vector x = gaussian_vector(u.size(), 2);
  const double along = dot(u, x);
  Vector v(u.size());
  for (std::size_t k = world.rank(); k < v.size(); k += world.size())
    v[k] = 4 * layout.sign_of(k) * x[k] + along * u[k];
  schur.solve(world, v);
  EXPECT_THAT(v, near(x, 1e-12));

  fill();
  if (world.is_root()) schur.values()[layout.place_of(300, 300)] = std::nan("");
  EXPECT_FALSE(factor());
}

}  // namespace
}  // namespace skipm::test
