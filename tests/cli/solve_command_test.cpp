#include "support/program.hpp"

namespace skipm::test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

class SolveCommand : public ProgramTest {
 protected:
  SolveCommand() { write("model.mps", example("workshop.mps")); }
};

/// The number after `label` at the start of a line.
double value_after(const std::string& text, const std::string& label) {
  return std::stod(text.substr(text.find("\n" + label + " ") + label.size() + 2));
}

TEST_F(SolveCommand, TheLogIsPrintedOnce) {
  for (const int ranks : {1, 2, 3}) {
    const Outcome outcome = run(ranks, "solve model.mps");
    EXPECT_EQ(outcome.code, 0);
    EXPECT_EQ(outcome.err, "");
    EXPECT_THAT(outcome.out, ContainsRegex("Iter +Primal obj +Dual obj .* Mu +Inner +Time"));
    EXPECT_THAT(outcome.out, HasSubstr("Status      optimal"));
    EXPECT_EQ(outcome.out.find("Status"), outcome.out.rfind("Status"));
  }
  EXPECT_EQ(run(1, "solve model.mps --quiet").out, "");
}

TEST_F(SolveCommand, TheReportHasEveryKey) {
  const nlohmann::json report = report_of(2, "solve model.mps --seed 7");
  EXPECT_NEAR(report.at("objective"), 36, 1e-6);
  const nlohmann::json expected{
      {"format_version", 1},  {"status", "optimal"}, {"rows", 3},      {"cols", 2}, {"ranks", 2},
      {"method", "mehrotra"}, {"precond", "exact"},  {"krylov", "cg"}, {"seed", 7}};
  for (const auto& item : expected.items()) EXPECT_EQ(report.at(item.key()), item.value());
  for (const char* key : {"primal_residual", "dual_residual", "gap"})
    EXPECT_LE(report.at(key), 1e-8);
  EXPECT_EQ(report.at("history").size(), report.at("iterations"));
  EXPECT_TRUE(report.at("inner_iterations").is_number_integer());
  for (const char* key : {"passes", "collectives", "bytes_sent"}) EXPECT_GT(report.at(key), 10);
  EXPECT_GT(report.at("peak_memory_bytes"), 1e6);
  const nlohmann::json& seconds = report.at("seconds");
  EXPECT_GE(seconds.at("total"),
            seconds.at("read").get<double>() + seconds.at("solve").get<double>());
  EXPECT_GT(seconds.at("factor"), 0);
}

TEST_F(SolveCommand, ATextSolutionHasNamesAndMultipliers) {
  EXPECT_EQ(run(3, "solve model.mps --solution x.sol").code, 0);
  const std::string solution = read("x.sol");
  EXPECT_THAT(solution, HasSubstr("# status optimal\n"));
  EXPECT_NEAR(value_after(solution, "doors"), 2, 1e-6);
  EXPECT_NEAR(value_after(solution, "windows"), 6, 1e-6);
  EXPECT_NEAR(value_after(solution, "# y sashes"), 1.5, 1e-6);
}

TEST_F(SolveCommand, GeneratedFilesAndSolutionsRepeatByteForByte) {
  const std::string generate = "generate sparse --rows 20 --cols 500 --nnz 3 --seed 4 --output ";
  EXPECT_EQ(run(1, generate + "one.mps").code + run(3, generate + "three.mps").code, 0);
  EXPECT_TRUE(read("one.mps") == read("three.mps"));
  EXPECT_EQ(run(2, generate + "two.h5").code, 0);

  const auto first = report_of(2, "solve two.h5 --precond hybrid --solution first.h5");
  report_of(2, "solve two.h5 --precond hybrid --solution second.h5");
  EXPECT_GT(read("first.h5").size(), 8000U);
  EXPECT_TRUE(read("first.h5") == read("second.h5"));
  EXPECT_NEAR(report_of(1, "solve one.mps").at("objective"), first.at("objective"), 1e-5);
}

TEST_F(SolveCommand, LimitsExitWithThreeAndStillWrite) {
  EXPECT_EQ(run(2, "solve model.mps --max-iterations 1 --solution x.sol").code, 3);
  EXPECT_THAT(read("x.sol"), HasSubstr("# status iteration_limit\n"));
  EXPECT_EQ(run(1, "solve model.mps --time-limit 0").code, 3);
}

TEST_F(SolveCommand, IntegersNeedTheFlag) {
  write("mip.mps", replaced(read("model.mps"), "ENDATA", "BOUNDS\n BV BND doors\nENDATA"));
  expect_refusal(2, "solve mip.mps", "--relax-integers");
  EXPECT_NEAR(report_of(1, "solve mip.mps --relax-integers").at("objective"), 33, 1e-6);
}

TEST_F(SolveCommand, PetscOptionsPassThrough) {
  run(1, "generate dense --rows 10 --cols 300 --output wide.h5");
  const Outcome outcome = run(
      2, "solve -ksp_view wide.h5 --precond hybrid --krylov chebyshev --inner-steps 5 -log_view");
  EXPECT_THAT(outcome.out, HasSubstr("type: chebyshev"));
  EXPECT_THAT(outcome.out,
              testing::ContainsRegex("using NONE norm type|not checking for convergence"));
  EXPECT_THAT(outcome.out, testing::Not(HasSubstr("estimated")));
  EXPECT_THAT(outcome.out, HasSubstr("skipm_sketch"));
  EXPECT_THAT(run(1, "solve wide.h5 -ksp_veiw").err, HasSubstr("did not use the option -ksp_veiw"));

  setenv("LSAN_OPTIONS", "detect_leaks=0",
         1);  // PETSc loses two strings when it refuses an option.
  expect_refusal(2, "solve wide.h5 --precond hybrid -ksp_type nonsense", "nonsense");
  unsetenv("LSAN_OPTIONS");
}

TEST_F(SolveCommand, HelpNamesTheCommandsAndOptions) {
  EXPECT_THAT(run(1, "--help").out, ContainsRegex("solve.*svm.*generate"));
  const Outcome help = run(2, "solve --help");
  EXPECT_EQ(help.code, 0);
  EXPECT_THAT(help.out, ContainsRegex("--precond.*hybrid.*Exit codes"));
}

TEST_F(SolveCommand, BadFilesGiveOneMessage) {
  write("nan.mps", replaced(read("model.mps"), "sashes               2", "sashes             NaN"));
  write("cut.mps", read("model.mps").substr(0, 300));
  for (const int ranks : {1, 3}) {
    expect_refusal(ranks, "solve missing.mps", "missing.mps: cannot open");
    expect_refusal(ranks, "solve missing.h5", "missing.h5: cannot open");
    expect_refusal(ranks, "solve nan.mps", "nan.mps:14: the value 'NaN' is not a number");
    expect_refusal(ranks, "solve cut.mps", "cut.mps:13: the file ends before ENDATA");
    expect_refusal(ranks, "solve .", "is a directory");
  }
}

TEST_F(SolveCommand, BadOptionsGiveOneMessage) {
  expect_refusal(3, "solve model.mps --precond magic", "'magic' is not one of auto, hybrid");
  expect_refusal(2, "solve model.mps --frobnicate", "unexpected argument '--frobnicate'");
  expect_refusal(1, "solve model.mps -tol 1e-6", "unexpected argument '-tol'");
  expect_refusal(1, "solve model.mps --tol 0", "tolerance");
  expect_refusal(1, "solve model.mps --tol nan", "--tol: 'nan'");
  expect_refusal(1, "solve model.mps --max-iterations -1", "--max-iterations: '-1'");
  expect_refusal(1, "solve", "MODEL is required");
  expect_refusal(1, "", "a command is needed");
  expect_refusal(1, "generate dense --rows 1000000 --cols 1000000000 --output a.h5", "needs 8 PB");
}

TEST_F(SolveCommand, OutputsAreCheckedBeforeTheSolve) {
  expect_refusal(2, "solve model.mps --solution nowhere/x.sol", "nowhere/x.sol: cannot write");
  EXPECT_EQ(read(".out"), "");
  expect_refusal(1, "solve model.mps --solution x.txt", "must end in .h5, .sol");
  expect_refusal(1, "solve model.mps --report ./model.mps", "would overwrite");
  EXPECT_EQ(read("model.mps"), example("workshop.mps"));
}

TEST_F(SolveCommand, TheLogShowsTheRangesAndTheGap) {
  write("plain.lp", "min\n x + 20 y\nst\n r: 0.5 x + y >= 300\n s: x - y <= 3\nend\n");
  const Outcome plain = run(2, "solve plain.lp");
  EXPECT_THAT(plain.out, testing::ContainsRegex("costs +\\[1e\\+00, 2e\\+01\\]"));
  EXPECT_THAT(plain.out, testing::ContainsRegex("Dual res +Gap"));
  EXPECT_EQ(plain.err, "");
  write("wild.lp", replaced(read("plain.lp"), "0.5 x", "1e-40 x"));
  EXPECT_THAT(run(2, "solve wild.lp").err,
              testing::HasSubstr("extreme range of matrix [1e-40, 1e+00]"));
}

}  // namespace
}  // namespace skipm::test
