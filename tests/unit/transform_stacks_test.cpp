#include <cmath>
#include <map>
#include <random>

#include "skipm/names.hpp"
#include "solve/plan/planner.hpp"
#include "support/planted.hpp"

namespace skipm::test {
namespace {

/// Applies transforms in a random order, solves what they leave, and checks the restored answer on
/// the original with plain loops.
class TransformStacks : public ParallelTest {
 protected:
  static constexpr double kAccuracy = 1e-9;

  TransformStacks() {
    eager_.dualize = eager_.low_rank = Switch::on;
    plain_.presolve = false;
    plain_.tolerance = kAccuracy;
  }

  static Pipeline random_pipeline(std::uint64_t seed) {
    using enum TransformKind;
    constexpr std::array kKinds{parallel_rows,         presolve,           eliminate, eliminate,
                                orthogonalize_columns, orthogonalize_rows, low_rank,  dualize};
    std::mt19937_64 engine(seed);
    Pipeline pipeline{.transforms = {shift}};  // It rests on the scales of the given columns.
    for (int k = 0; k < 6; ++k) {
      pipeline.transforms.push_back(kKinds.at(engine() % kKinds.size()));
    }
    return pipeline;
  }

  /// Returns the status of the original, with its point or ray.
  Result solve_through(const Pipeline& pipeline, const Problem& problem) {
    Context context(world, kInf);
    const Criteria criteria(world, problem, kAccuracy);
    Reformulation form =
        reformulate(context, {criteria}, pipeline, eager_, TransformStack(criteria.problem));
    const TransformStack& stack = form.stack;
    std::optional<Ray>& ray = form.ray;
    for (const TransformKind kind : stack.kinds()) ++applied[kind];

    Result result;
    if (!ray) {
      Problem left = vectors_of(stack.problem());
      left.matrix = stored_copy(stack.problem().matrix);
      result = solve(world.handle(), left, plain_);
      if (result.status == Status::optimal) {
        result.solution = stack.postsolve(std::move(result.solution));
        return result;
      }
      ray = stack.postsolve_ray(result.status == Status::infeasible
                                    ? Ray{Ray::Kind::farkas, result.solution.y}
                                    : Ray{Ray::Kind::improving, result.solution.ray});
    }
    // The ray is as exact as what was left has asked for, so the caller's tolerance judges it.
    MeasuredRay measured = measure(criteria, *ray);
    EXPECT_GT(measured.gain, 0);
    for (double& value : ray->values) value /= measured.gain;
    for (double& value : measured.z) value /= measured.gain;
    const bool is_farkas = ray->kind == Ray::Kind::farkas;
    result.status = is_farkas ? Status::infeasible : Status::unbounded;
    (is_farkas ? result.solution.y : result.solution.ray) = std::move(ray->values);
    result.solution.z = std::move(measured.z);
    return result;
  }

  void expect_variety() {
    using enum TransformKind;
    for (const TransformKind kind : {parallel_rows, presolve, eliminate, low_rank}) {
      EXPECT_GT(applied[kind], 0) << name_of(kind);
    }
  }

  std::map<TransformKind, int> applied;

 private:
  Options eager_;
  Options plain_;
};

TEST_F(TransformStacks, RestoreAnOptimumWithItsMultipliers) {
  for (std::uint64_t seed = 0; seed < 2 * case_count(); ++seed) {
    SCOPED_TRACE(seed);
    const Planted planted = plant(Status::optimal, seed);
    const Result result = solve_through(random_pipeline(seed), spread(world, planted.lp));
    expect_optimal(world, planted.lp, result);
    EXPECT_NEAR(result.quality.objective, planted.objective,
                1e-6 * (1 + std::abs(planted.objective)));
  }
  expect_variety();
  EXPECT_GT(applied[TransformKind::dualize], 0);
}

TEST_F(TransformStacks, RestoreAFarkasRay) {
  for (std::uint64_t seed = 0; seed < 2 * case_count(); ++seed) {
    SCOPED_TRACE(seed);
    // Without costs the dual is feasible, so the only ray to be found is the one wanted.
    Lp lp = plant(Status::infeasible, seed).lp;
    set_zero(lp.cost);
    expect_infeasible(world, lp, solve_through(random_pipeline(seed), spread(world, lp)));
  }
  expect_variety();
}

TEST_F(TransformStacks, RestoreAnImprovingRay) {
  for (std::uint64_t seed = 0; seed < 2 * case_count(); ++seed) {
    SCOPED_TRACE(seed);
    Lp lp = plant(Status::unbounded, seed).lp;
    Result result = solve_through(random_pipeline(seed), spread(world, lp));
    result.solution.x = solve(world.handle(), spread(world, lp)).solution.x;
    expect_unbounded(world, lp, result);
  }
  expect_variety();
}

}  // namespace
}  // namespace skipm::test
