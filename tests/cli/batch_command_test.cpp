#include <fmt/format.h>

#include <csignal>

#include "support/program.hpp"

namespace skipm::test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

class BatchCommand : public ProgramTest {
 protected:
  BatchCommand() {
    write("m.lp", "min\n 3 x + 5 y\nst\n need: x + 2 y >= 4\nend\n");
    write("c.csv",
          "change,kind,name,value,row\ncheap,cost,x,1,\nmore,rhs,need,8,\n\"no, "
          "room\",col_upper,x,1,\n"
          "rich,entry,y,10,need\n\"no, room\",col_upper,y,1,\n");
  }
};

TEST_F(BatchCommand, WritesEachOutcomeOnAnyRanks) {
  for (const int ranks : {1, 2, 3}) {
    EXPECT_EQ(
        report_of(ranks, "solve m.lp --changes c.csv --results r.csv --values v.csv").at("changes"),
        4);
    EXPECT_THAT(
        read("r.csv"),
        ContainsRegex("^change,status,objective,.*\ncheap,optimal,4,.*\nmore,optimal,20,.*\n"
                      "\"no, room\",infeasible,,.*\nrich,optimal,2,"));
    EXPECT_EQ(read("v.csv"), "change,name,value\ncheap,x,4\nmore,y,4\nrich,y,0.4\n");
  }
}

TEST_F(BatchCommand, AFaultyRowSpoilsOnlyItsChange) {
  write("c.csv", "Name;Value;Kind;Change\nq;1;cost;a\nx;0,5;cost;b\nx;lots;cost;c\nx;1;price;d\n");
  const Outcome outcome = run(2, "solve m.lp --changes c.csv --results r.csv");
  EXPECT_EQ(outcome.code, 1);
  EXPECT_THAT(outcome.err, HasSubstr("c.csv:2: the model has no column 'q'"));
  EXPECT_THAT(
      read("r.csv"),
      ContainsRegex("a,invalid.*\nb,optimal,2,.*\nc,invalid.*not a number.*\nd,invalid.*'price'"));
  write("c.csv", "scenario,kind,name,value\na,cost,x,1\n");
  expect_refusal(2, "solve m.lp --changes c.csv", "no column 'change'");
  expect_refusal(1, "solve m.lp --changes c.csv --solution x.sol", "excludes");
}

TEST_F(BatchCommand, ResumesAfterASignal) {
  run(1, "generate dense --rows 20 --cols 300 --output wide.h5");
  std::string table = "change,kind,name,value\n";
  for (int k = 0; k < 12; ++k) table += fmt::format("{},cost,x{},{}\n", k, k, 0.01 * k);
  write("c.csv", table);
  const std::string solve =
      "solve wide.h5 --changes c.csv --crossover off --values v.csv --results r.csv";
  // The saboteur signals a rank at the first residuals that it computes.
  const Launch sabotaged{
      .prefix = fmt::format("SKIPM_SABOTAGE='1 residuals {}' timeout 300", SIGTERM),
      .program = SKIPM_SABOTAGED_PROGRAM};
  EXPECT_EQ(run(2, solve + " --checkpoint state", sabotaged).code, 3);
  EXPECT_THAT(read("r.csv"), HasSubstr("11,interrupted"));
  EXPECT_EQ(run(3, solve + " --resume state --checkpoint state").code, 0);
  const std::string results = read("r.csv");
  const std::string values = read("v.csv");
  EXPECT_THAT(results, Not(HasSubstr("interrupted")));

  // With no time at all, everything must come from the checkpoint.
  EXPECT_EQ(run(1, solve + " --resume state --time-limit 0").code, 0);
  EXPECT_EQ(read("r.csv"), results);
  EXPECT_EQ(read("v.csv"), values);
  write("cut", read("state").substr(0, read("state").rfind("end")));
  expect_refusal(2, solve + " --resume cut", "cut short");
  write("c.csv", table + "0,cost,x5,1\n");
  expect_refusal(2, solve + " --resume state", "other changes");
}

TEST_F(BatchCommand, ReadsACheckpointOfFormat1) {
  const std::string state = SKIPM_RELEASED_FILES "/1.2/batch-checkpoint.txt";
  EXPECT_EQ(
      run(1, "solve m.lp --changes c.csv --values v.csv --time-limit 0 --resume " + state).code, 0);
  EXPECT_EQ(read("v.csv"), "change,name,value\ncheap,x,4\nmore,y,4\nrich,y,0.4\n");
}

}  // namespace
}  // namespace skipm::test
