#include <fmt/format.h>

#include <map>

#include "support/program.hpp"

namespace skipm::test {
namespace {

using testing::HasSubstr;

class CheckCommand : public ProgramTest {
 protected:
  CheckCommand() {
    write("model.mps", example("workshop.mps"));
    write("infeasible.lp", "min x\nst\n x + y >= 3\n x + y <= 2\nend\n");
    write("unbounded.lp", "max x\nst\n x - y <= 1\n x + y >= 2\nend\n");
  }

  int check(std::string_view model, std::string_view solution) {
    write("given.sol", solution);
    return run(1, fmt::format("check {} given.sol", model)).code;
  }
};

TEST_F(CheckCommand, AcceptsEachKindOfAnswerInEitherFormatOnOtherRanks) {
  for (const auto& [model, status] :
       std::map<std::string, std::string>{{"model.mps", "optimal"},
                                          {"infeasible.lp", "infeasible"},
                                          {"unbounded.lp", "unbounded"}}) {
    for (const char* file : {"x.sol", "x.h5"}) {
      EXPECT_EQ(report_of(2, fmt::format("solve {} --solution {}", model, file)).at("status"),
                status);
      const Outcome outcome = run(3, fmt::format("check {} {}", model, file));
      EXPECT_EQ(outcome.code, 0);
      EXPECT_THAT(outcome.out, HasSubstr("Accepted    as " + status));
    }
  }
}

TEST_F(CheckCommand, AcceptsTheSolversProofOfASlightContradiction) {
  write("slight.lp", "min x\nst\n x + y >= 1.000001\n x + y <= 1\nend\n");
  EXPECT_EQ(report_of(1, "solve slight.lp --solution x.sol").at("status"), "infeasible");
  EXPECT_EQ(run(2, "check slight.lp x.sol").code, 0);
  EXPECT_EQ(run(1, "check slight.lp x.sol --tol 1e-6").code, 1);
}

TEST_F(CheckCommand, RejectsEachKindOfFalseClaim) {
  const std::string optimum =
      "# skipm solution\n# status optimal\n# objective 36\n# y sashes 1.5\n# y assembly 1\ndoors "
      "2\nwindows 6\n";
  EXPECT_EQ(check("model.mps", optimum), 0);
  EXPECT_EQ(check("model.mps", replaced(optimum, "objective 36", "objective 37")), 1);
  EXPECT_EQ(check("model.mps", replaced(optimum, "sashes 1.5", "sashes 1.4")), 1);
  EXPECT_EQ(check("model.mps", replaced(optimum, "doors 2\nwindows 6", "doors 0\nwindows 7.2")), 1);
  EXPECT_EQ(check("model.mps", replaced(optimum, "optimal", "infeasible")), 1);
  EXPECT_EQ(check("model.mps", replaced(optimum, "optimal", "unbounded")), 1);

  const std::string ray = "# skipm solution\n# status unbounded\n# ray x 1\n# ray y 1\nx 1\ny 1\n";
  EXPECT_EQ(check("unbounded.lp", ray), 0);
  EXPECT_EQ(check("unbounded.lp", replaced(ray, "\ny 1", "\ny 0")), 1);
  EXPECT_EQ(check("unbounded.lp", replaced(ray, "ray y 1", "ray y 0.5")), 1);
}

TEST_F(CheckCommand, TheUnitsOfAModelExcuseNoFalseClaim) {
  write("tiny.lp", "min\n 1e-10 x + 2e-10 y\nst\n r: x + y >= 1\nend\n");
  const std::string head = "# skipm solution\n# status optimal\n# y r 1e-10\n# z y 1e-10\n";
  EXPECT_EQ(check("tiny.lp", head + "x 1\ny 0\n"), 0);
  EXPECT_EQ(check("tiny.lp", head + "x 0.9\ny 0.1\n"), 1);

  write("spent.lp", "min\n x + y\nst\n r: x + y >= 1\n left: x <= -2e-16\nend\n");
  EXPECT_EQ(check("spent.lp",
                  "# skipm solution\n# status infeasible\n# y left -5e15\n# z x 5e15\nx 0\ny 0\n"),
            1);
}

TEST_F(CheckCommand, AnotherSolversPointIsCheckedForFeasibility) {
  EXPECT_EQ(check("model.mps", "# status of no interest\n=obj= 5\nwindows 1\n"), 0);
  EXPECT_THAT(read(".out"), HasSubstr("optimality cannot be checked"));
  EXPECT_EQ(check("model.mps", "windows 7\n"), 1);
}

TEST_F(CheckCommand, WarnsThatSemicontinuityIsNotChecked) {
  write("sc.mps", replaced(read("model.mps"), "ENDATA", "BOUNDS\n SC BND doors 3\nENDATA"));
  EXPECT_EQ(check("sc.mps", "windows 1\n"), 0);
  EXPECT_THAT(read(".err"), HasSubstr("only the LP relaxation"));
}

TEST_F(CheckCommand, ASolutionOfAnotherModelOrVersionIsRefused) {
  write("x.sol", "doors 2\ngates 1\n");
  expect_refusal(3, "check model.mps x.sol", "x.sol:2: the model has no column 'gates'");
  write("x.sol", "");
  expect_refusal(2, "check model.mps x.sol", "x.sol: the file holds no values");
  write("x.sol", "# skipm solution\n# format_version 9\n");
  expect_refusal(1, "check model.mps x.sol", "format version is 9");
  run(1, "solve infeasible.lp --solution x.h5");
  expect_refusal(2, "check model.mps x.h5", "'y': it has 2 entries but needs 3");
}

TEST_F(CheckCommand, ConvertedModelsKeepTheirOptimum) {
  write("diet.lp", example("diet.lp"));
  EXPECT_EQ(run(2, "convert diet.lp a.mps.gz").code + run(3, "convert a.mps.gz b.h5").code +
                run(1, "convert b.h5 c.lp").code,
            0);
  EXPECT_NEAR(report_of(1, "solve c.lp").at("objective"), 6.6, 1e-6);
  expect_refusal(1, "convert diet.lp diet.lp", "would overwrite");
  expect_refusal(1, "convert diet.lp diet.txt", "must end in");
}

TEST_F(CheckCommand, ReadsTheSolutionsOfHighs) {
  const std::string point =
      "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 36\n";
  const std::string whole =
      point +
      "# Columns 2\ndoors 2\nwindows 6\n# Rows 3\nR0 2\nsashes 12\nassembly 18\n\n"
      "# Dual solution values\nFeasible\n# Columns 2\ndoors 0\nwindows 0\n"
      "# Rows 3\nR0 0\nsashes 1.5\nassembly 1\n\n# Basis\nHiGHS_basis_file v2\nNone\n";
  write("x.sol", whole);
  EXPECT_THAT(run(3, "check model.mps x.sol").out, HasSubstr("Accepted    as optimal"));
  EXPECT_EQ(check("model.mps", replaced(whole, "sashes 1.5", "sashes 1.4")), 1);
  EXPECT_EQ(check("model.mps", point + "# Columns -2\ndoors 2 0\nwindows 6 1\n"), 0);
  EXPECT_EQ(check("model.mps", point + "# Columns -2 sparse\ndoors 2 0\nwindows 6 1\n"), 0);
  EXPECT_EQ(check("model.mps", replaced(whole, "doors 2", "gates 2")), 2);
  EXPECT_EQ(check("model.mps", whole.substr(0, whole.find("sashes 1.5"))), 2);
  write("x.sol", "Model status\nInfeasible\n\n# Primal solution values\nNone\n");
  expect_refusal(2, "check model.mps x.sol", "no point, and the status 'Infeasible'");
}

TEST_F(CheckCommand, ReadsClpsRecordOfAFreeColumn) {
  write("free.lp", "min\n 3 buy + 0 spare\nst\n need: 2 buy >= 8\nbounds\n spare free\nend\n");
  write("x.bas", "NAME\n XL buy       need\n BS spare     _dummy_\nENDATA\n");
  EXPECT_EQ(run(2, "check free.lp x.bas").code, 0);
}

}  // namespace
}  // namespace skipm::test
