#include "io/lp/lp.hpp"
#include "io/model_file.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class LpFormat : public FileTest {
 protected:
  Model read(std::string_view text) { return read_lp(world, write("model.lp", text)); }
  Lp parse(std::string_view text) { return gather(world, read(text).problem); }

  Lp with_rows(std::string_view rows) { return parse(fmt::format("min x + y\nst\n{}\nend", rows)); }
  std::string error_with(std::string_view rows) {
    return error_of([&] { with_rows(rows); });
  }
};

TEST_F(LpFormat, ExpressionsInEverySpelling) {
  const Lp expected{{{3, -1}}, {-kInf}, {4}, {20, -0.5}, {0, 0}, {kInf, kInf}, 7, true};
  EXPECT_EQ(parse("Maximize\n obj: 20 x - .5 y + 7\nSubject To\n c: 3 x - y <= 4\nEnd\n"),
            expected);
  EXPECT_EQ(parse("\\* note *\\\nMAX\nobj:\n+2e1x\n-0.5*y \\ note\n+7\ns.t.\nc :\n3x+-y=<+4\nend"),
            expected);
  EXPECT_EQ(parse("maximise 3 + 10 x - 0.5 y + 10 x + 4\nsuch that\n x + 2 x - y + 1 < 5\nEND"),
            expected);
  EXPECT_EQ(parse("max 20 x - 0.5 y + 7\nst\n 4 >= 3 x - y\nbin\ngen\nsemi\nend"), expected);
}

TEST_F(LpFormat, EveryKindOfRow) {
  const Lp lp =
      with_rows("x = 1\nx => -2\n-3 <= x + 1 <= 4\n9 >= x >= 8\n-inf <= y <= 1e30\nempty: >= -5");
  EXPECT_EQ(lp.row_lower, (Vector{1, -2, -4, 8, -kInf, -5}));
  EXPECT_EQ(lp.row_upper, (Vector{1, kInf, 3, 9, kInf, kInf}));
}

TEST_F(LpFormat, EveryKindOfBound) {
  const Lp lp = parse(
      "min\nst\nbounds\na free\n-1 <= b <= 2\nc >= -Infinity\nc <= 3\nd = 4\n5 <= e\n"
      "f <= -6\n7 >= g\nbinary\nh\nend");
  EXPECT_EQ(lp.col_lower, (Vector{-kInf, -1, -kInf, 4, 5, 0, 0, 0}));
  EXPECT_EQ(lp.col_upper, (Vector{kInf, 2, 3, 4, kInf, -6, 7, 1}));
}

TEST_F(LpFormat, NamesMayLookLikeKeywordsOrHoldBrackets) {
  const Model model = read(
      "min x[1,a] + bin + ~r_1 + e2\nst\nend: bin >= 1\nr2: e2 >= 0\ne2 +\nend >= 1\n"
      "bounds\nbin <= 4\nend");
  EXPECT_EQ(gather(world, model.problem).col_upper, (Vector{kInf, 4, kInf, kInf, kInf}));
  EXPECT_THAT(model.row_names, ElementsAre("end", "r2", "r2_"));
}

TEST_F(LpFormat, FaultsAreNamedWithTheirLine) {
  EXPECT_THAT(error_with("x + y >= 2 y"), HasSubstr("model.lp:3: the right-hand side must be one"));
  EXPECT_THAT(error_with("x y >= 1"),
              HasSubstr(":3: expected a sign, or one of <=, >= and =, found 'y'"));
  EXPECT_THAT(error_with("1,5 x >= 1"), HasSubstr(":3: a number must have a decimal point"));
  EXPECT_THAT(error_with("nan x >= 1"), HasSubstr(":3: the value 'nan'"));
  EXPECT_THAT(error_with("1 <= x >= 2"), HasSubstr("must point the same way"));
  EXPECT_THAT(error_with("c: x >= 1\nc: y >= 1"), HasSubstr(":4: the row 'c' is defined twice"));
  EXPECT_THAT(error_with("[ x ^ 2 ] <= 1"),
              HasSubstr(":3: quadratic constraints are not supported"));
  EXPECT_THAT(error_with("x = 1 -> y >= 1"), HasSubstr(":3: indicator constraints"));
  EXPECT_THAT(error_with("x >= 1\nSOS\ns: S1:: x:1"),
              HasSubstr(":5: section 'SOS' is not supported"));
  EXPECT_THAT(error_of([&] { read("min x\nst\nx >= 1\n"); }),
              HasSubstr(":3: the file ends before 'end'"));
}

TEST_F(LpFormat, WritingKeepsOrderAndIntegersAndSplitsRanges) {
  Model model = read(
      "max 0 b - a + 2\nst\nr: 1 <= a + b <= 3\nempty: 0 a = 0\nbounds\na free\ngeneral\nb\nend");
  EXPECT_THAT(fit_to_format(world, model, "out.lp"), ElementsAre(HasSubstr("two rows")));
  write_lp(world, model, path("out.lp"));
  const Model copy = read_lp(world, path("out.lp"));
  EXPECT_EQ(gather(world, copy.problem), (Lp{{{1, 1}, {1, 1}, {0, 0}},
                                             {1, -kInf, 0},
                                             {kInf, 3, 0},
                                             {0, -1},
                                             {0, -kInf},
                                             {kInf, kInf},
                                             2,
                                             true}));
  EXPECT_EQ(copy.integer_cols, 1U);
  EXPECT_THAT(error_of([&] { fit_to_format(world, model, "out.h5"); }),
              HasSubstr("--relax-integers"));
}

}  // namespace
}  // namespace skipm::test
