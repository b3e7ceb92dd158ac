#include "models/generators.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

/// Replaces each of `all` by a copy for every value of one option but `automatic`, or only that.
template <typename Enum>
void multiply(std::vector<Options>& all, Enum Options::*member) {
  std::vector<Options> product;
  for (Options options : all) {
    for (const auto& [name, value] : names(Enum{})) {
      options.*member = value;
      if (name != "auto" || std::is_same_v<Enum, Factor>) product.push_back(options);
    }
  }
  all = product;
}

/// What the manual says, apart from the code that enforces it.
bool is_meaningful(const Options& o) {
  const bool cholesky = o.factor == Factor::automatic || o.factor == Factor::cholesky;
  if (o.precond == Precond::hybrid || o.precond == Precond::sketch) return true;
  if (o.sketch != Sketch::hashing) return false;
  if (o.precond != Precond::exact && o.precond != Precond::mixed && o.precond != Precond::none) {
    const bool normal = o.precond == Precond::dropping || o.precond == Precond::dropping_ldlt;
    return (o.method == Method::mehrotra || o.method == Method::homogeneous) &&
           o.factor == Factor::automatic &&
           (o.krylov == Krylov::minres || (normal && o.krylov == Krylov::cg));
  }
  if (o.precond == Precond::none) {
    return o.factor == Factor::automatic && (o.krylov == Krylov::cg || o.krylov == Krylov::minres);
  }
  return o.precond == Precond::exact || cholesky;
}

using Combinations = ParallelTest;

TEST_F(Combinations, EachSolvesOrIsRefusedWithTheReason) {
  const Problem problem = generate(world, {.family = Family::dense, .rows = 4, .cols = 30});
  const Lp lp = gather(world, problem);
  std::vector<Options> all(1);
  multiply(all, &Options::method);
  multiply(all, &Options::precond);
  multiply(all, &Options::krylov);
  multiply(all, &Options::sketch);
  multiply(all, &Options::factor);
  EXPECT_EQ(all.size(), 6U * 10 * 5 * 3 * 5);

  for (const Options& o : all) {
    // `automatic` begins as Cholesky, where that is a choice.
    Options as_cholesky = o;
    as_cholesky.factor = Factor::cholesky;
    if (o.factor == Factor::automatic && is_meaningful(as_cholesky)) continue;
    SCOPED_TRACE(fmt::format("{} {} {} {} {}", name_of(o.method), name_of(o.precond),
                             name_of(o.krylov), name_of(o.sketch), name_of(o.factor)));
    if (!is_meaningful(o)) {
      EXPECT_THAT(error_of([&] { solve(world.handle(), problem, o); }),
                  testing::ContainsRegex("apply only to|nothing to factor|needs|no QR|own kind"));
      continue;
    }
    const Result result = solve(world.handle(), problem, o);
    expect_optimal(world, lp, result);
    EXPECT_EQ(std::tuple(result.method, result.precond, result.krylov),
              std::tuple(o.method, o.precond, o.krylov));
  }
}

TEST_F(Combinations, ParametersOfAnotherMethodAreRefused) {
  const Problem problem = generate(world, {.family = Family::dense, .rows = 4, .cols = 30});
  const auto refusal = [&](const std::function<void(Options&)>& change) {
    Options options;
    change(options);
    return error_of([&] { solve(world.handle(), problem, options); });
  };
  using testing::HasSubstr;
  EXPECT_THAT(refusal([](Options& o) { o.gamma = 0.5; }), HasSubstr("belong to long-step"));
  EXPECT_THAT(refusal([](Options& o) { o.method = Method::long_step, o.sigma = 0.8; }),
              HasSubstr("between 0 and 0.8"));
  EXPECT_THAT(refusal([](Options& o) { o.inner_steps = 3, o.inner_tolerance = 0.1; }),
              HasSubstr("not both"));
  EXPECT_THAT(refusal([](Options& o) { o.inner_steps = 3, o.precond = Precond::exact; }),
              HasSubstr("solves directly"));
  EXPECT_THAT(refusal([](Options& o) { o.sketch = Sketch::srht, o.sketch_nonzeros = 2; }),
              HasSubstr("is dense"));
}

}  // namespace
}  // namespace skipm::test
