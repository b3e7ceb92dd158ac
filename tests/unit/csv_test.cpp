#include "io/samples/samples.hpp"
#include "linalg/matrix/storage.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

using testing::HasSubstr;

class Csv : public FileTest {
 protected:
  void expect_table(std::string_view text, const Labels& labels,
                    const std::string& label_column = {}) {
    SCOPED_TRACE(text);
    const Samples samples = read_samples(world, write("data.csv", text), label_column);
    const Vector cols(local_cols(samples.features));
    const Vector rows(samples.labels.size());
    EXPECT_EQ(samples.labels, labels);
    EXPECT_EQ(gather(world, Problem{samples.features, cols, cols, cols, {}, rows, rows}).a,
              (std::vector<Vector>{{0.5, 2}, {0, -3}, {4, 5}}));
  }

  std::string error_for(std::string_view text, const std::string& label_column = {}) {
    return error_of([&] { read_samples(world, write("data.csv", text), label_column); });
  }

  const Labels numbers{"1", "0", "1"};
};

TEST_F(Csv, TheLabelsAreFoundAtEitherEndOrByName) {
  expect_table("1,0.5,2\n0,0,-3\n1.0,4,5\n", numbers);
  expect_table("0.5,2,yes\n0,-3,no\n4,5,yes", {"yes", "no", "yes"});
  expect_table("a,Class,b\n0.5,1,2\n0,0,-3\n4,1,5\n", numbers);
  expect_table("a,sick,b\n0.5,1,2\n0,0,-3\n4,1,5\n", numbers, "sick");
  expect_table("0.5,1,2\n0,0,-3\n4,1,5\n", numbers, "2");
}

TEST_F(Csv, AsSpreadsheetsAndDataFramesSaveIt) {
  expect_table(
      "\xEF\xBB\xBFsep=;\r\nMy data;;\r\n\r\ny;a;b\r\n1;0,5;2\r\n;;\r\n0;0;-3\r\n1;4;5;\r\n",
      numbers);
  expect_table("\"y\",\"a, b\",\"c\"\n\"1\",\"0,5\",\"2\"\n0, 0, -3\n1,4,5\n", numbers);
  expect_table("y\ta\tb\n1\t0.5\t2\n0\t0\t-3\n1\t4\t5\n", numbers);
  expect_table(",y,a,b\ns1,1,0.5,2\ns2,0,0,-3\ns3,1,4,5\n", numbers);
  expect_table("0,1,2\n1,0.5,2\n0,0,-3\n1,4,5\n", numbers);
}

TEST_F(Csv, WhatIsAmbiguousOrMissingIsRefused) {
  EXPECT_THAT(error_for("1,5,0\n0,6,1\n1,7,1\n"), HasSubstr("pass --label-column"));
  EXPECT_THAT(error_for("1,5\n0,6\n1,7\n", "sick"), HasSubstr("no column 'sick'"));
  EXPECT_THAT(error_for("1;1,234\n0;6\n1;7\n"),
              HasSubstr("data.csv:1: expected a number, found '1,234'"));
  EXPECT_THAT(error_for("1;0,5\n0;1.234\n1;7\n"), HasSubstr("data.csv:2: '1.234' has a point"));
  EXPECT_THAT(error_for("1,5,2\n0,,3\n1,7,4\n"), HasSubstr("data.csv:2: cell 2 is empty"));
  EXPECT_THAT(error_for("1,5,2\n0,6\n"),
              HasSubstr("data.csv:2: the row has 2 cells, but the first has 3"));
}

}  // namespace
}  // namespace skipm::test
