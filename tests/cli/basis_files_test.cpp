#include <fmt/format.h>

#include "support/program.hpp"

namespace skipm::test {
namespace {

using testing::HasSubstr;

class BasisFiles : public ProgramTest {
 protected:
  BasisFiles() {
    write("m.lp",
          "max\n 3 x + 2 y - w\nst\n cap: x + y + w <= 4\n loose: x - y >= -5\n low: y + v >= 1\n"
          " tie: v - w = 0\nbounds\n x <= 1\n v free\nend\n");
  }
};

TEST_F(BasisFiles, AreWrittenWithTheModelsNamesOnAnyRanks) {
  for (const int ranks : {1, 2, 3}) {
    const auto report = report_of(ranks, "solve m.lp --basis m.bas --solution m.h5");
    EXPECT_EQ(report.at("crossover"), "vertex");
    EXPECT_EQ(report.at("objective"), 9);
    EXPECT_THAT(read("m.bas"),
                testing::EndsWith(
                    "\n UL x         _dummy_\n XU y         cap\n XL v         tie\nENDATA\n"));
    EXPECT_EQ(run(4 - ranks, "check m.lp m.bas").code, 0);
    EXPECT_THAT(run(4 - ranks, "check m.lp m.h5").out,
                HasSubstr("Accepted    as an optimal basis"));
  }
}

TEST_F(BasisFiles, CheckRejectsABasisThatIsNotOptimal) {
  write("slack.bas", "NAME m\nENDATA\n");
  EXPECT_EQ(run(2, "check m.lp slack.bas").code, 1);
  write("feasible.bas", "NAME m\n XU y cap\n XL v tie\nENDATA\n");
  EXPECT_EQ(run(2, "check m.lp feasible.bas").code, 1);
  write("singular.bas", "NAME m\n XU x tie\nENDATA\n");
  EXPECT_THAT(run(2, "check m.lp singular.bas").out, HasSubstr("singular"));
  write("free.bas",
        "* by another program\r\nNAME\r\n UL x\r\n LL w\r\n XU\ty\tcap 3.0\r\n XU v tie\r\nENDATA");
  EXPECT_EQ(run(2, "check m.lp free.bas").code, 0);
}

TEST_F(BasisFiles, FaultsAreNamed) {
  write("b.bas", "NAME m\n XU nobody cap\nENDATA\n");
  expect_refusal(2, "check m.lp b.bas", "b.bas:2: the model has no column 'nobody'");
  write("b.bas", "NAME m\n XU y nothing\nENDATA\n");
  expect_refusal(2, "check m.lp b.bas", "no row 'nothing'");
  write("b.bas", "NAME m\n XU y cap\n");
  expect_refusal(1, "check m.lp b.bas", "without ENDATA");
  expect_refusal(1, "solve m.lp --basis b.bas --crossover off", "needs crossover");
  write("q.qps", example("portfolio.qps"));
  expect_refusal(2, "solve q.qps --basis b.bas", "only an LP has a basis");
  EXPECT_EQ(report_of(2, "solve q.qps --crossover on").at("crossover"), "polished");
}

TEST_F(BasisFiles, NoneIsWrittenWithoutAnOptimum) {
  write("none.lp", "min\n x\nst\n x + y <= -1\nend\n");
  EXPECT_EQ(report_of(2, "solve none.lp --basis none.bas").at("crossover"), "none");
  EXPECT_THAT(read(".err"), HasSubstr("none.bas is not written"));
}

TEST_F(BasisFiles, ClpNeedsNoPivot) {
  ASSERT_EQ(run(1, "generate sparse --rows 30 --cols 600 --output w.mps").code, 0);
  write("r.mps",
        "NAME r\nROWS\n N c\n L a\n G b\nCOLUMNS\n x c -2 a 1\n x b 1\n y c -1 a 1\n y b -1\n z c "
        "-5 a 1\n"
        "RHS\n r a 10 b -1\nRANGES\n r b 3\nBOUNDS\n UP b z 2\nENDATA\n");
  ASSERT_EQ(run(1, "convert r.mps ranged.mps").code, 0);
  for (const char* model : {"w.mps", "ranged.mps"}) {
    ASSERT_EQ(run(2, fmt::format("solve {} --basis b.bas", model)).code, 0);
    const Outcome clp =
        run(1, fmt::format("{} -presolve off -basisI b.bas -primalS", model), {.program = "clp"});
    EXPECT_THAT(clp.out, testing::ContainsRegex("Optimal objective [^ ]+ - 0 iterations"));
  }
}

}  // namespace
}  // namespace skipm::test
