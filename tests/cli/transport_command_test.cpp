#include "support/program.hpp"

namespace skipm::test {
namespace {

class TransportCommand : public ProgramTest {};

TEST_F(TransportCommand, WritesThePlanUnderThePointsNames) {
  write("from.csv", "name,x,y,mass\nA,0,0,3\n\"B, east\",10,0,1\n");
  write("to.csv", "id;mass;y;x\nP;2;1,5;0\nQ;2;0;9\n");
  for (const int ranks : {1, 3}) {
    const nlohmann::json report =
        report_of(ranks, "transport from.csv to.csv --plan plan.csv --potentials uv.csv");
    EXPECT_NEAR(report["objective"], 2 * 2.25 + 81 + 1, 1e-10);
    EXPECT_EQ(read("plan.csv"), "source,target,mass\nA,P,2\nA,Q,1\n\"B, east\",Q,1\n");
    EXPECT_THAT(read("uv.csv"), testing::StartsWith("side,point,potential\nsource,A,"));
  }
}

TEST_F(TransportCommand, TakesBareCoordinatesAndAnotherMetric) {
  write("from.txt", "0 0\n0 1\n");
  write("to.txt", "3 4\n3 5\n");
  EXPECT_NEAR(report_of(2, "transport from.txt to.txt --metric euclidean")["objective"], 5, 1e-10);
  for (const char* name : {"depots.csv", "shops.csv"}) write(name, example(name));
  EXPECT_EQ(report_of(1, "transport depots.csv shops.csv")["status"], "optimal");
}

TEST_F(TransportCommand, NamesWhatIsWrongWithTheTables) {
  write("a.csv", "x,w\n0,1\n1,3\n");
  write("b.csv", "x,w\n2,1\n");
  write("gap.csv", "x,w\n0,1\nNA,1\n");
  write("deep.csv", "x,y,z\n1,2,3\n");
  expect_refusal(2, "transport a.csv b.csv --mass-column w", "--normalize");
  expect_refusal(2, "transport a.csv gap.csv", "gap.csv:3: a value is missing in column 1 ('x')");
  expect_refusal(1, "transport a.csv deep.csv", "deep.csv has 3");
  expect_refusal(1, "transport a.csv b.csv --mass-column weight", "no column 'weight'");
  EXPECT_NEAR(report_of(1, "transport a.csv b.csv --mass-column w --normalize")["objective"], 1.75,
              1e-10);
}

}  // namespace
}  // namespace skipm::test
