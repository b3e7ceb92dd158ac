#include "support/program.hpp"

namespace skipm::test {
namespace {

class SvmCommand : public ProgramTest {
 protected:
  SvmCommand() { write("train", example("points.libsvm")); }
};

TEST_F(SvmCommand, TrainsWritesWeightsAndPredicts) {
  write("test", "1 2:0.5 7:9\n-1 1:4 2:-0.5\n-1 2:1\n1 2:6\n");
  for (const int ranks : {1, 2, 3}) {
    const auto report = report_of(ranks, "svm train --weights w --test test --predictions labels");
    EXPECT_NEAR(report.at("objective"), 0.5, 1e-7);
    EXPECT_EQ(report.at("training_accuracy"), 1);
    EXPECT_EQ(report.at("test_accuracy"), 0.75);
    EXPECT_EQ(read("labels"), "1\n-1\n1\n1\n");
    EXPECT_THAT(read("w"),
                testing::ContainsRegex("# classes -1 1\nbias [^\n]+\n(.*\n)?2 0.(5|4999999)"));
  }
}

TEST_F(SvmCommand, ASoftMarginHandlesOverlappingClasses) {
  write("overlap", "1 1:1\n1 1:1\n0 1:-1\n0 1:-1\n1 1:-1\n");
  EXPECT_NEAR(report_of(2, "svm overlap --soft-margin 10").at("objective"), 21, 1e-6);
  expect_refusal(1, "svm overlap --soft-margin 0", "must be positive");
}

TEST_F(SvmCommand, EqualFeaturesDoNotShareAWeight) {
  write("twins", "1 1:1 2:1 3:1\n-1 1:-1 2:-1 3:-1\n");
  EXPECT_EQ(report_of(2, "svm twins").at("nonzero_weights"), 1);
  EXPECT_EQ(report_of(2, "svm twins --crossover off").at("nonzero_weights"), 3);
}

TEST_F(SvmCommand, APathHasAnAnswerAndFilesForEachCost) {
  write("overlap", "1 1:1\n1 1:1\n0 1:-1\n0 1:-1\n1 1:-1\n");
  const auto path =
      report_of(
          2, "svm overlap --soft-margin 0.01,10,100 --weights w.txt --test overlap --predictions p")
          .at("path");
  ASSERT_EQ(path.size(), 3U);
  EXPECT_NEAR(path[0].at("objective"), 0.04, 1e-12);
  EXPECT_NEAR(path[2].at("objective"), 201, 1e-10);
  EXPECT_EQ(path[0].at("nonzero_weights"), 0);
  EXPECT_EQ(path[1].at("test_accuracy"), 0.8);
  EXPECT_THAT(read("w-2.txt"), testing::EndsWith("\n1 1\n"));
  EXPECT_EQ(read("p-1"), "1\n1\n1\n1\n1\n");
  expect_refusal(1, "svm overlap --soft-margin 1,,2", "is not a number");
  expect_refusal(1, "svm overlap --soft-margin 1,2 --checkpoint c.h5", "a path");
}

TEST_F(SvmCommand, AHardMarginOnOverlappingClassesIsInfeasible) {
  write("overlap", "1 1:1\n0 1:-1\n1 1:-1\n");
  EXPECT_EQ(report_of(2, "svm overlap --weights w").at("status"), "infeasible");
  EXPECT_THAT(read(".err"), testing::HasSubstr("pass --soft-margin"));
  EXPECT_EQ(read("w"), "");
}

TEST_F(SvmCommand, CsvWithWordsForLabels) {
  write("train.csv", example("points.csv"));
  EXPECT_NEAR(report_of(2, "svm train.csv --test train.csv --predictions p").at("objective"), 0.5,
              1e-7);
  EXPECT_EQ(read("p"), "yes\nyes\nyes\nno\nno\nno\n");
}

TEST_F(SvmCommand, SavedWeightsClassifySamplesWithoutLabels) {
  write("train.csv", "g,big gene,g,label\n0,2,0,not sick\n0,-2,0,very sick\n1,3,0,not sick\n");
  write("new.csv", "big gene,note\n-1,x\n5,y\n");
  write("new.libsvm", "2:-1\n1:3 2:5\n");
  report_of(2, "svm train.csv --weights w");
  EXPECT_THAT(read("w"), testing::HasSubstr("# name 2 big gene\n2 -0.5\n"));
  for (const int ranks : {1, 3}) {
    EXPECT_EQ(run(ranks, "predict w new.csv").out, "very sick\nnot sick\n");
    EXPECT_EQ(run(ranks, "predict w new.libsvm --predictions p").code, 0);
    EXPECT_EQ(read("p"), "very sick\nnot sick\n");
  }
  write("cut", read("w").substr(0, read("w").find("# name")));
  expect_refusal(2, "predict cut new.csv", "truncated");
  expect_refusal(1, "predict new.csv w", "not a weights file");
}

TEST_F(SvmCommand, WeightsWithoutNamesGoByPosition) {
  const std::string weights =
      "# skipm svm weights\n# format_version 1\n# status optimal\n# classes no yes\nbias 0\n2 "
      "0.5\n";
  write("w", weights);
  write("points.csv", example("points.csv"));
  EXPECT_EQ(run(1, "predict w points.csv").out, "yes\nyes\nyes\nno\nno\nno\n");
  write("first.csv", "1,5,-2\n0,-5,2\n1,6,-3\n");
  expect_refusal(1, "predict w first.csv", "may hold labels");
  EXPECT_EQ(run(1, "predict w first.csv --label-column 1").out, "no\nyes\nno\n");
  write("later", replaced(weights, "version 1", "version 2"));
  expect_refusal(1, "predict later points.csv", "needs a later skipm");
}

TEST_F(SvmCommand, NoPredictionIsAFormula) {
  write("train.csv", "a,label\n1,=1+1\n-1,\"x,@y\"\n");
  report_of(1, "svm train.csv --test train.csv --predictions p.csv");
  EXPECT_EQ(read("p.csv"), "'=1+1\n\"x,@y\"\n");
}

TEST_F(SvmCommand, ASpreadsheetsErrorValueIsNoComment) {
  write("train.csv", "a,b,label\n# a comment\n1,2,yes\n#DIV/0!,3,no\n2,1,no\n");
  expect_refusal(1, "svm train.csv", "train.csv:4: expected a number, found '#DIV/0!'");
}

TEST_F(SvmCommand, ABadTestFileIsRefusedBeforeTraining) {
  write("test", "1 2:1\n1 2:oops\n");
  expect_refusal(2, "svm train --test test", "test:2: expected a number");
  EXPECT_EQ(read(".out"), "");
  expect_refusal(1, "svm train --predictions labels", "requires --test");
}

TEST_F(SvmCommand, HashedFeaturesKeepTheirNumbersInTheWeights) {
  write("hashed", "1 17:1 1900000321:1\n1 1900000321:1\n-1 17:1\n-1 88001:1\n");
  EXPECT_EQ(report_of(2, "svm hashed --weights w --test hashed").at("test_accuracy"), 1);
  EXPECT_THAT(read("w"), testing::HasSubstr("\n1900000321 2\n"));
}

TEST_F(SvmCommand, AStartMayHaveAColumnForEveryEmptyFeature) {
  write("far", "1 150000:1\n-1 17:1\n");
  write("x.sol", "x299999 0\n");
  EXPECT_NEAR(report_of(2, "svm far --start x.sol").at("objective"), 2, 1e-7);
  write("x.sol", "x999999 0\n");
  expect_refusal(2, "svm far --start x.sol", "no column 'x999999'");
}

}  // namespace
}  // namespace skipm::test
