#include "skipm/svm.hpp"

#include "io/samples/classes.hpp"
#include "io/samples/samples.hpp"
#include "linalg/matrix/storage.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

using testing::HasSubstr;

class Svm : public FileTest {
 protected:
  Samples read(std::string_view text) { return read_samples(world, write("data", text)); }

  std::vector<Vector> rows_of(const Samples& samples) {
    const Vector cols(local_cols(samples.features));
    const Vector rows(samples.labels.size());
    return gather(world, Problem{samples.features, cols, cols, cols, {}, rows, rows}).a;
  }

  std::string error_for(std::string_view text) {
    return error_of([&] { Classes::of(read(text).labels); });
  }

  /// The weights and then the bias.
  Vector train(std::string_view text, double cost, double objective) {
    const Samples samples = read(text);
    const Result result = solve(
        world.handle(), formulate_svm(world.handle(), samples.features,
                                      Classes::of(samples.labels).signs(samples.labels), cost));
    EXPECT_NEAR(result.quality.objective, objective, 1e-7);
    const Hyperplane plane =
        extract_hyperplane(world.handle(), samples.features, result.solution, 1e-7);
    Vector all = gather(world, plane.weights);
    all.push_back(plane.bias);
    return all;
  }

  Vector numbers_of(const Samples& samples) {
    return gather(world, Vector(samples.numbers.begin(), samples.numbers.end()));
  }
};

TEST_F(Svm, CommentsUnsortedIndicesAndMissingFeatures) {
  const Samples samples = read("# head\n+1 4:2 1:0.5 # note\r\n\n0 qid:3 2:-1e1\n1");
  EXPECT_EQ(samples.labels, (Labels{"1", "0", "1"}));
  EXPECT_EQ(numbers_of(samples), (Vector{1, 2, 3, 4}));
  EXPECT_EQ(rows_of(samples), (std::vector<Vector>{{0.5, 0, 0, 2}, {0, -10, 0, 0}, {0, 0, 0, 0}}));
}

TEST_F(Svm, IndicesMayBeginAtZero) {
  const Samples samples = read("1 0:3 2:4\n2 1:5\n");
  EXPECT_EQ(numbers_of(samples), (Vector{0, 1, 2}));
  EXPECT_EQ(rows_of(samples), (std::vector<Vector>{{3, 0, 4}, {0, 5, 0}}));
}

TEST_F(Svm, OnlyTheHashedFeaturesThatOccurHaveColumns) {
  const Samples samples = read("1 4000000000:2 17:1\n-1 88001:3 17:4\n");
  EXPECT_EQ(numbers_of(samples), (Vector{17, 88001, 4e9}));
  EXPECT_EQ(rows_of(samples), (std::vector<Vector>{{1, 0, 2}, {4, 3, 0}}));
}

TEST_F(Svm, FaultsAreNamed) {
  EXPECT_THAT(error_for("1 1:1\n-1 2:x\n"), HasSubstr("data:2: expected a number, found 'x'"));
  EXPECT_THAT(error_for("1 1:1\n-1 2:nan\n"), HasSubstr("data:2: the value 'nan'"));
  EXPECT_THAT(error_for("1 1:1 -2:1\n"), HasSubstr("data:1: expected index:value, found '-2:1'"));
  EXPECT_THAT(error_for("1 2:1 1:1 2:3\n"), HasSubstr("data:1: the index 2 appears twice"));
  EXPECT_THAT(error_for("1 5000000000:1\n"), HasSubstr("is too large"));
  EXPECT_THAT(error_for("# nothing\n"), HasSubstr("no samples"));
  EXPECT_THAT(error_for("1 1:1\n1 1:2\n"), HasSubstr("every label is 1"));
  EXPECT_THAT(error_for("1 1:1\n3 1:2\n2 1:3\n"), HasSubstr("sample 3 has the label 2"));
}

TEST_F(Svm, ThePositiveClassIsTheLargerNumberOrTheLaterWord) {
  for (const Labels& pair : {Labels{"9", "10"}, Labels{"-1", "1"}, Labels{"infected", "normal"},
                             Labels{"moth", "nandu"}, Labels{"inf", "sup"}}) {
    EXPECT_EQ(Classes::of(pair).positive, pair[1]);
    EXPECT_EQ(Classes::of(Labels{pair[1], pair[0]}).positive, pair[1]);
  }
}

TEST_F(Svm, TheHardMarginPicksTheFeatureThatSeparatesBest) {
  // Feature 2 needs the weight 1/2, and feature 1 would need 2.
  const Vector plane = train("2 1:1 2:5\n1 1:0 2:1\n", kInf, 0.5);
  EXPECT_THAT(plane, near({0, 0.5, -1.5}, 1e-7));
  EXPECT_EQ(plane[0], 0);
}

TEST_F(Svm, TheSoftMarginPaysForAnOutlier) {
  // With w = 1 and no bias, only the last sample is inside the margin, by 2.
  EXPECT_THAT(train("1 1:1\n1 1:1\n-1 1:-1\n-1 1:-1\n1 1:-1\n", 10, 21), near({1, 0}, 1e-6));
}

TEST_F(Svm, ScoresIgnoreFeaturesThatTrainingNeverSaw) {
  const std::vector<Weight> weights{{1, 1}, {2, 10}, {3, 100}};
  const Scores scores = score_samples(world, write("test", "1 1:2 3:1 9:100\n-1\n-1 2:1\n"),
                                      SamplePurpose::test, {}, {}, weights);
  EXPECT_EQ(scores.products, (Vector{102, 0, 10}));
}

}  // namespace
}  // namespace skipm::test
