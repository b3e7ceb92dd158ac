#include "io/samples/samples.hpp"
#include "linalg/matrix/storage.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

using testing::HasSubstr;

class Csv : public FileTest {
 protected:
  Samples expect_table(std::string_view text, const Labels& labels,
                       const TableOptions& options = {}, const std::string& name = "data.csv") {
    SCOPED_TRACE(text);
    Samples samples = read_samples(world, write(name, text), options);
    EXPECT_EQ(samples.labels, labels);
    EXPECT_EQ(rows_of(samples), (std::vector<Vector>{{0.5, 2}, {0, -3}, {4, 5}}));
    return samples;
  }

  std::vector<Vector> rows_of(const Samples& samples) {
    const Vector cols(local_cols(samples.features));
    const Vector rows(samples.labels.size());
    return gather(world, Problem{samples.features, cols, cols, cols, {}, rows, rows}).a;
  }

  std::string error_for(std::string_view text, const TableOptions& options = {}) {
    return error_of([&] { read_samples(world, write("data.csv", text), options); });
  }

  /// With the weights 1 for a and 10 for b.
  Scores score(std::string_view text, SamplePurpose purpose = SamplePurpose::test) {
    const Schema schema{.features = 2, .label_column = "y", .names = {{1, "a"}, {2, "b"}}};
    const std::vector<Weight> weights{{1, 1}, {2, 10}};
    return score_samples(world, write("other.csv", text), purpose, {}, schema, weights);
  }

  const Labels numbers{"1", "0", "1"};
  const Labels words{"yes", "no", "yes"};
};

TEST_F(Csv, TheLabelsAreFoundAtEitherEndOrByName) {
  expect_table("1,0.5,2\n0,0,-3\n1.0,4,5\n", numbers);
  expect_table("0.5,2,yes\n0,-3,no\n4,5,yes", {"yes", "no", "yes"});
  expect_table("a,Class,b\n0.5,1,2\n0,0,-3\n4,1,5\n", numbers);
  expect_table("a,sick,b\n0.5,1,2\n0,0,-3\n4,1,5\n", numbers, {"sick"});
  expect_table("0.5,1,2\n0,0,-3\n4,1,5\n", numbers, {"2"});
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

TEST_F(Csv, AsRAndNumpyWriteIt) {
  const std::string r =
      "\"a\" \"b c\" \"y\"\n\"1\" 0.5 2 \"yes\"\n\"2\" 0 -3 \"no\"\n\"3\" 4 5 \"yes\"\n";
  EXPECT_EQ(expect_table(r, words).schema.names.at(1).name, "b c");
  expect_table(r, words, {}, "data.txt");
  expect_table("a\tb\ty\nr1\t0.5\t2\tyes\nr2\t0\t-3\tno\nr3\t4\t5\tyes\n", words);
  EXPECT_EQ(expect_table("# a b y\n0.5  2 1\n0   -3 0\n4    5 1\n", numbers).schema.label_column,
            "y");
}

TEST_F(Csv, TruthValuesAreFeatures) {
  const Samples samples = read_samples(world, write("d.csv", "a,label\nTRUE,x\nFalse,y\n"));
  EXPECT_EQ(rows_of(samples), (std::vector<Vector>{{1}, {0}}));
}

TEST_F(Csv, IdsAreNoFeatures) {
  EXPECT_EQ(expect_table("id,a,b,y\n7,0.5,2,1\n3,0,-3,0\n9,4,5,1\n", numbers).warnings.size(), 1U);
  expect_table("a,PatientId,b,y\n0.5,7,2,1\n0,3,-3,0\n4,9,5,1\n", numbers);
  expect_table("who,a,b,y\nAl,0.5,2,1\nBo,0,-3,0\nCy,4,5,1\n", numbers);
  expect_table("S1,0.5,2,yes\nS2,0,-3,no\nS3,4,5,yes\n", words);
  expect_table("a,site,b,y\n0.5,x,2,1\n0,x,-3,0\n4,z,5,1\n", numbers, {.ignored = {"site"}});
  expect_table("a,id,y\n0.5,2,1\n0,-3,0\n4,5,1\n", numbers, {.kept = {"id"}});
}

TEST_F(Csv, WhatMayBeAnIdIsRefusedWithBothOptions) {
  std::string counted = "case,a,label\n";
  for (int k = 1; k <= 9; ++k) counted += fmt::format("{},0.5,{}\n", k, k % 2);
  EXPECT_THAT(error_for(counted), HasSubstr("--ignore-columns case, or --keep-columns case"));
  EXPECT_THAT(error_for("site_id,a,label\n4,1,x\n4,2,y\n"), HasSubstr("--ignore-columns site_id"));
  EXPECT_THAT(error_for("share,a,label\n5%,1,x\n6%,2,y\n7%,3,y\n"),
              HasSubstr(":2: expected a number, found '5%' in column 1 ('share')"));
  EXPECT_THAT(error_for("a,label\n1,x\n2,y\n", {.ignored = {"b"}}), HasSubstr("no column 'b'"));
}

TEST_F(Csv, AHashMayBeginAnIdOrAComment) {
  expect_table(",a,b,y\n#1,0.5,2,1\n#2,0,-3,0\n#3,4,5,1\n", numbers);
  expect_table("# made by us, 2020\n#id,a,b,y\nS1,0.5,2,1\n#2,0,-3,0\n# note\nS3,4,5,1\n", numbers);
  expect_table("#a,0.5,2,yes\n#b,0,-3,no\n#c,4,5,yes\n", words);
  EXPECT_EQ(expect_table("a,b,y\n0.5,2,1\n#9,9,0\n0,-3,0\n4,5,1\n", numbers).warnings.size(), 1U);
  expect_table("#9,9,0\n0.5,2,1\n0,-3,0\n4,5,1\n", numbers);
}

TEST_F(Csv, FeaturesMayLieInRows) {
  const TableOptions across{.transposed = true};
  expect_table("gene,S1,S2,S3\na,0.5,0,4\n#b,2,-3,5\nlabel,yes,no,yes\n", words, across);
  expect_table("S1\tS2\tS3\nsick\t1\t0\t1\na\t0.5\t0\t4\nb\t2\t-3\t5\n", numbers, across);
  expect_table("1,0,1\n0.5,0,4\n2,-3,5\n", numbers, across);
  EXPECT_THAT(error_for("gene,S1,S2,S3\na,0.5,0,4\nlabel,yes,no,yes\n"), HasSubstr("--transpose"));
  EXPECT_THAT(error_for("label,1,0,1\na,0.5,NA,4\n", across),
              HasSubstr(":2: a value is missing in row 2 ('a'), column 3"));
}

TEST_F(Csv, AMissingValueIsNamedByLineAndColumn) {
  for (const char* gap : {"", "NA", "NaN", "?", "#N/A"}) {
    EXPECT_THAT(error_for(fmt::format("label,a,b\nx,1,2\ny,3,{}\n", gap)),
                HasSubstr("data.csv:3: a value is missing in column 3 ('b')"));
  }
  EXPECT_THAT(error_for("a,label\n1,x\n2,\n3,y\n"), HasSubstr(":3: the label is missing"));
}

TEST_F(Csv, AnotherTableIsMatchedByName) {
  const Scores scores = score("y,b,extra,a\n1,2,text,3\n0,4,text,5\n");
  EXPECT_EQ(scores.products, (Vector{23, 45}));
  EXPECT_EQ(scores.labels, (Labels{"1", "0"}));
  EXPECT_THAT(error_of([&] { score("y,b,c\n1,2,3\n"); }), HasSubstr("the feature 'a' is missing"));
  EXPECT_EQ(score("V1,V2,y\n3,2,1\n").warnings.size(), 1U);
  EXPECT_THAT(error_of([&] { score("3,2,7,yes\n4,4,8,no\n5,4,8,no\n"); }),
              HasSubstr("there are 3 features"));
}

TEST_F(Csv, SamplesToPredictNeedNoLabels) {
  for (const char* text : {"b,a\n2,3\n", "3,2\n", "a,b,y\n3,2,\n", "id,a,b,y\nS1,3,2,NA\n"}) {
    const Scores scores = score(text, SamplePurpose::predict);
    EXPECT_EQ(scores.products, Vector{23}) << text;
    EXPECT_THAT(scores.labels, testing::IsEmpty());
  }
  EXPECT_THAT(error_of([&] { score("b,a\n2,3\n"); }), HasSubstr("use skipm predict"));
}

TEST_F(Csv, WhatIsAmbiguousOrMissingIsRefused) {
  EXPECT_THAT(error_for("1,5,0\n0,6,1\n1,7,1\n"), HasSubstr("pass --label-column"));
  EXPECT_THAT(error_for("1,5\n0,6\n1,7\n", {"sick"}), HasSubstr("no column 'sick'"));
  EXPECT_THAT(error_for("1;1,234\n0;6\n1;7\n"),
              HasSubstr("data.csv:1: expected a number, found '1,234'"));
  EXPECT_THAT(error_for("1;0,5\n0;1.234\n1;7\n"), HasSubstr("data.csv:2: '1.234' has a point"));
  EXPECT_THAT(error_for("1,5,2\n0,,3\n1,7,4\n"),
              HasSubstr("data.csv:2: a value is missing in column 2"));
  EXPECT_THAT(error_for("1,5,2\n0,6\n"),
              HasSubstr("data.csv:2: the row has 2 cells, but the first has 3"));
}

TEST_F(Csv, AQuotedCellMayHaveSeveralLines) {
  const Samples samples = expect_table(
      "\"length\n(mm)\",\"a \"\"b\"\"\n\nc\",label\r\n0.5,2,1\r\n0,-3,0\r\n4,5,1\r\n", numbers);
  EXPECT_EQ(samples.schema.names.at(0).name, "length (mm)");
  expect_table("id;a;b;y\n\"A\n1;2;3\";0,5;2;1\nB;0;-3;0\n\"C\n# c\";4;5;1\n", numbers);
  EXPECT_THAT(error_for("a,y\n\"1,0\n2,1\n"), HasSubstr("a quoted cell of line 2 does not end"));
  EXPECT_THAT(error_for("id,a,y\n\"A,1,0\n\"B\",2,1\n"), HasSubstr("of line 2 does not end"));
  EXPECT_THAT(error_for("id,a,y\nA 5\",1,0\nB 6\",2,1\n"), HasSubstr(":2: a quote inside a cell"));
}

TEST_F(Csv, PipesSeparateCellsUnlessTheyAreInIds) {
  expect_table("a|b|label\n0.5|2|1\n0|-3|0\n4|5|1\n", numbers);
  expect_table("a | b | label\n0.5 | 2 | yes\n0 | -3 | no\n4 | 5 | yes\n", words, {}, "data.txt");
  expect_table("0,5|2|1\n0,0|-3|0\n4,0|5|1\n", numbers, {}, "data.txt");
  expect_table("gi|7|1,0.5,2,yes\ngi|8|2,0,-3,no\ngi|9|3,4,5,yes\n", words);
  expect_table("sp|P1 0.5 2 yes\nsp|P2 0 -3 no\nsp|P3 4 5 yes\n", words);
}

TEST_F(Csv, GroupedDigitsAreNamedAsTheCause) {
  for (const char* number : {"1,040", "1,234,567.5", "1.234.567", "1.234,5", "1 040", "1'040",
                             "1\u00A0040", "12,34,567"}) {
    EXPECT_THAT(error_for(fmt::format("a,label\n3,x\n\"{}\",y\n", number)), HasSubstr("thousands"));
    EXPECT_THAT(error_for(fmt::format("{};x\n3;y\n4;y\n", number)), HasSubstr("thousands"));
  }
  EXPECT_THAT(error_for("a,label\n3,x\n5,x\n1,040,y\n"), HasSubstr("thousands"));
}

}  // namespace
}  // namespace skipm::test
