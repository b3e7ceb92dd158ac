#include <set>

#include "api/solve.hpp"
#include "io/files/digest.hpp"
#include "io/results/checkpoint_file.hpp"
#include "models/generators.hpp"
#include "support/block_models.hpp"
#include "support/planted.hpp"

namespace skipm::test {
namespace {

using testing::HasSubstr;

class Checkpoints : public FileTest {
 protected:
  /// Solves on all ranks, and writes every `stride`th checkpoint to a file of its own.
  Result solve_saving(const Lp& lp, const Options& options, std::size_t stride) {
    const Problem problem = spread(world, lp);
    const CheckpointFiles files(world, problem);
    saved.clear();
    const auto save = [&](const Checkpoint& checkpoint) {
      if (checkpoint.iterations % stride != 0) return;
      files.write(checkpoint, saved.emplace_back(path(fmt::format("{}.h5", saved.size()))));
      stages.emplace(name_of(checkpoint.stage.goal));
    };
    Result result = solve(world.handle(), problem, options, {}, {.save = save, .interval = 0});
    for (const Plan::Transform& transform : result.plan.transforms) stages.emplace(transform.name);
    return result;
  }

  static Result resume(const Communicator& comm, const Lp& lp, const Options& options,
                       const std::string& file) {
    const Problem problem = spread(comm, lp);
    return solve(comm.handle(), problem, options, {},
                 {.resume = CheckpointFiles(comm, problem).read(file)});
  }

  /// Each rank takes some of the checkpoints, and goes on from them alone.
  void expect_resumes(const Lp& lp, const Options& options = {}, std::size_t stride = 3) {
    const Result whole = solve_saving(lp, options, stride);
    for (std::size_t k = world.rank(); k < saved.size(); k += world.size()) {
      const Result rest = resume(self, lp, options, saved[k]);
      EXPECT_EQ(name_of(rest.status), name_of(whole.status)) << k << '\n' << lp;
      if (whole.status == Status::infeasible) expect_infeasible(self, lp, rest);
      if (whole.status == Status::unbounded) expect_unbounded(self, lp, rest);
      if (whole.status != Status::optimal) continue;
      expect_optimal(self, lp, rest);
      EXPECT_LE(rest.iterations, whole.iterations + 2) << k;
    }
  }

  Lp generated(Family family, std::size_t rows, std::size_t cols) {
    return gather(self, generate(self, {.family = family, .rows = rows, .cols = cols}));
  }

  std::vector<std::string> saved;
  std::set<std::string> stages;
};

TEST_F(Checkpoints, EveryMethodResumesOnAnotherNumberOfRanks) {
  for (const auto& [name, method] : names(Method{})) {
    SCOPED_TRACE(name);
    Options options;
    options.method = method;
    options.precond = Precond::hybrid;
    expect_resumes(generated(Family::dense, 10, 200), options, 5);
    EXPECT_GE(saved.size(), 2U);
  }
}

TEST_F(Checkpoints, OnTheSameRanksNoBitChanges) {
  const Lp lp = generated(Family::svm, 10, 201);
  Options options;
  options.precond = Precond::hybrid;
  const Result whole = solve_saving(lp, options, 4);
  const Result rest = resume(world, lp, options, saved.at(1));
  EXPECT_EQ(rest.solution.x, whole.solution.x);
  EXPECT_EQ(rest.iterations, whole.iterations);
  EXPECT_EQ(rest.inner_iterations, whole.inner_iterations);
  EXPECT_EQ(rest.history.size(), whole.history.size() - 4);
}

TEST_F(Checkpoints, BlocksResumeOnOtherRanksAndWithoutBlocks) {
  const Lp lp = block_model({.linking_rows = 2, .linking_cols = 3}, 1);
  Options options;
  options.blocks = Switch::on;
  expect_resumes(lp, options);
  const Result whole = solve_saving(lp, options, 4);
  EXPECT_GT(whole.plan.linear_algebra.blocks, 1U);
  const Result rest = resume(world, lp, {}, saved.at(1));
  expect_optimal(world, lp, rest);
  EXPECT_EQ(rest.plan.linear_algebra.blocks, 0U);
  EXPECT_NEAR(rest.history.at(0).mu / whole.history.at(4).mu, 1, 1e-6);
}

TEST_F(Checkpoints, SiftingResumesWithItsWorkingSet) {
  expect_resumes(generated(Family::sparse, 12, 9000), {}, 4);
  EXPECT_THAT(stages, testing::Contains("working_set"));
}

TEST_F(Checkpoints, AWorkingSetResumesWithDenseColumnsAndWithColumnsAtBothBounds) {
  expect_resumes(generated(Family::elastic_net, 30, 3030), {}, 4);

  Lp lp = random_matrix(3, 12'000, 1);
  lp.cost = gaussian_vector(12'000, 2);
  lp.col_lower.assign(12'000, -1);
  lp.col_upper.assign(12'000, 1);
  EXPECT_GE(solve_saving(lp, {}, 5).rounds, 3U);
  for (std::size_t k = world.rank(); k < saved.size(); k += world.size()) {
    const Result rest = resume(self, lp, {}, saved[k]);
    expect_optimal(self, lp, rest);
    EXPECT_EQ(rest.restarts, 0U) << k;
  }
}

TEST_F(Checkpoints, PresolvedAndUnsolvableProblemsResumeAtAnyStage) {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    for (const Status status : {Status::optimal, Status::infeasible, Status::unbounded}) {
      expect_resumes(plant(status, seed).lp);
    }
    expect_resumes(plant_doubly_infeasible(seed).lp);
  }
  EXPECT_THAT(stages, testing::IsSupersetOf({"presolve", "feasible_point"}));
}

TEST_F(Checkpoints, AStopBeforeTheFirstIterateLosesNoPresolve) {
  Options hurried;
  hurried.time_limit = 0;
  const Lp lp{
      .a = {{1, 1, 1}, {1, 0, 0}}, .row_lower = {7, -kInf}, .row_upper = {7, 5}, .cost = {1, 2, 3}};
  EXPECT_EQ(solve_saving(lp, hurried, 1).status, Status::time_limit);
  const Result rest = resume(world, lp, {}, saved.at(0));
  expect_optimal(world, lp, rest);
  EXPECT_EQ(rest.plan.transforms.at(0).rows, 1U);
}

TEST_F(Checkpoints, AResumeThatStopsAtOnceSavesWhatItWasGiven) {
  const Lp lp{
      .a = {{1, 1, 1}, {1, 0, 0}}, .row_lower = {7, -kInf}, .row_upper = {7, 5}, .cost = {1, 2, 3}};
  solve_saving(lp, {}, 2);
  const Problem problem = spread(world, lp);
  const Checkpoint given = CheckpointFiles(world, problem).read(saved.at(1));
  Options hurried;
  hurried.time_limit = 0;
  Checkpoint again;
  solve(world.handle(), problem, hurried, {},
        {.resume = given, .save = [&](const Checkpoint& c) { again = c; }});
  EXPECT_EQ(again.model, given.model);
  EXPECT_EQ(again.iterate, given.iterate);
}

TEST_F(Checkpoints, ADualResumes) {
  Options options;
  options.dualize = Switch::on;
  for (std::uint64_t seed = 0; seed < 8; ++seed)
    expect_resumes(plant(Status::optimal, seed).lp, options, 2);
  EXPECT_THAT(stages, testing::Contains("dualize"));
}

TEST_F(Checkpoints, AResumeMayTransformTheModelOtherwise) {
  const Lp lp = generated(Family::dense, 30, 120);
  const Result whole = solve_saving(lp, {.dualize = Switch::on}, 1);
  const std::size_t late = whole.iterations - 3;
  for (const Options& options : {Options{}, Options{.working_set = Switch::on}}) {
    const Result rest = resume(world, lp, options, saved.at(late));
    expect_optimal(world, lp, rest);
    EXPECT_LT(rest.history.size(), whole.iterations - 2);
    EXPECT_EQ(rest.history.front().number, late + 1);
  }
}

TEST_F(Checkpoints, NoChangedByteGoesUnnoticed) {
  const Lp lp = generated(Family::dense, 3, 40);
  const Result whole = solve_saving(lp, {}, 2);
  const std::string good = read_file(saved.at(1));
  const Problem problem = spread(world, lp);
  const CheckpointFiles files(world, problem);
  const Checkpoint expected = files.read(saved.at(1));
  std::size_t refused = 0;
  for (std::size_t at = 0; at < good.size(); at += 61) {
    std::string bad = good;
    bad[at] ^= 0x10;
    const std::string file = write("bad.h5", bad);
    const std::string message = error_of([&] {
      const Checkpoint found = files.read(file);  // The byte may be one that holds nothing.
      EXPECT_TRUE(found.model == expected.model && found.iterate == expected.iterate &&
                  found.memory == expected.memory);
    });
    if (message.starts_with(file)) ++refused;
  }
  EXPECT_GT(refused, good.size() / 61 / 2);
  EXPECT_THAT(error_of([&] { (void)files.read(write("cut.h5", good.substr(0, good.size() / 2))); }),
              HasSubstr("truncated"));
}

TEST_F(Checkpoints, AFingerprintSeesTheNumbersAndNotTheirStorage) {
  Lp lp = generated(Family::sparse, 4, 20);
  const std::string original = fingerprint(self, spread(self, lp));
  EXPECT_EQ(fingerprint(world, spread(world, lp, Storage::dense)), original);
  std::swap(lp.a[0], lp.a[1]);
  EXPECT_NE(fingerprint(world, spread(world, lp)), original);

  // Stored checkpoints depend on this value.
  const Lp tiny{.a = {{1, 2}}, .row_lower = {1}, .row_upper = {kInf}, .cost = {3, 4}};
  EXPECT_EQ(fingerprint(world, spread(world, tiny)), "a2893208e694bb6c");
}

}  // namespace
}  // namespace skipm::test
