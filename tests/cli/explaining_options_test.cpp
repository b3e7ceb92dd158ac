#include "support/program.hpp"

namespace skipm::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

using ExplainingOptions = ProgramTest;

TEST_F(ExplainingOptions, TheSubsystemIsAModelWithTheOriginalNames) {
  write("m.lp",
        "min\n a + b + c\nst\n demand: a + b >= 3\n other: b + c <= 9\n cap: a <= 1\nbounds\n b <= "
        "1\nend\n");
  for (const int ranks : {1, 2, 3}) {
    const Outcome outcome = run(ranks, "solve m.lp --iis part.mps");
    EXPECT_EQ(outcome.code, 0);
    EXPECT_THAT(outcome.out, AllOf(HasSubstr("row demand >= 3"), HasSubstr("row cap <= 1"),
                                   HasSubstr("bound b <= 1")));
    EXPECT_THAT(read("part.mps"), AllOf(HasSubstr("demand"), Not(HasSubstr("other"))));
    const auto report = report_of(1, "solve part.mps");
    EXPECT_EQ(report.at("status"), "infeasible");
    EXPECT_EQ(report.at("cols"), 2);
  }
  EXPECT_THAT(run(1, "solve m.lp --ranging r.csv").err, HasSubstr("r.csv is not written"));
  expect_refusal(1, "solve m.lp --iis part.txt", "part.txt");
}

TEST_F(ExplainingOptions, RangesAreATable) {
  write("m.lp",
        "max\n 3 x + 4 y\nst\n one: x <= 4\n two: 2 y <= 12\n three: 4 x + 2 y <= 20\nend\n");
  for (const int ranks : {1, 2, 3}) {
    EXPECT_EQ(run(ranks, "solve m.lp --ranging r.csv").code, 0);
    EXPECT_EQ(read("r.csv"),
              "kind,name,value,lower,upper\ncost,x,3,0,8\ncost,y,4,1.5,inf\n"
              "rhs,one,4,2,inf\nrhs,two,12,4,20\nrhs,three,20,12,28\n");
  }
  EXPECT_THAT(run(1, "solve m.lp --iis part.lp").err, HasSubstr("the status is optimal"));
  expect_refusal(1, "solve m.lp --ranging r.csv --crossover off", "needs crossover");
  write("q.qps", example("portfolio.qps"));
  expect_refusal(1, "solve q.qps --ranging r.csv", "only an LP");
}

TEST_F(ExplainingOptions, TheLogNamesTheVariablesOfAnImprovingRay) {
  write("m.lp",
        "min\n - runaway + idle\nst\n runaway - 2 follower = 0\n idle >= 1\nbounds\n idle <= "
        "5\nend\n");
  EXPECT_THAT(run(2, "solve m.lp").out,
              AllOf(HasSubstr("runaway +1"), HasSubstr("follower +0.5"), Not(HasSubstr("idle"))));
}

}  // namespace
}  // namespace skipm::test
