#include "io/mps/mps.hpp"

#include "linalg/matrix/storage.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

using testing::HasSubstr;

constexpr const char* kBase = R"(NAME          BASE
ROWS
 N  COST
 L  LIM
 G  NEED
COLUMNS
    X         COST               1.5   LIM                  1
    X         NEED                 2
    Y         COST                -1   NEED               300
RHS
    RHS       LIM                  4   NEED                 1
BOUNDS
 UP BND       Y                    9
ENDATA
)";

std::string each_replaced(std::string_view text, char from, std::string_view to) {
  std::string result;
  for (const char c : text) result += c == from ? to : std::string_view(&c, 1);
  return result;
}

std::string utf16(std::string_view ascii, bool big_endian) {
  std::string result;
  for (const char c : ascii) result += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return result;
}

class Mps : public FileTest {
 protected:
  Model read(std::string_view text) { return read_mps(world, write("model.mps", text)); }
  Lp parse(std::string_view text) { return gather(world, read(text).problem); }
  Lp changed(std::string_view from, std::string_view to) {
    return parse(replaced(kBase, from, to));
  }

  std::string error_with(std::string_view from, std::string_view to) {
    return error_of([&] { changed(from, to); });
  }

  std::pair<double, double> y_bounds(std::string_view lines) {
    const Lp lp = changed(" UP BND       Y                    9", lines);
    return {lp.col_lower[1], lp.col_upper[1]};
  }

  const Lp base{.a = {{1, 0}, {2, 300}},
                .row_lower = {-kInf, 1},
                .row_upper = {4, kInf},
                .cost = {1.5, -1},
                .col_lower = {0, 0},
                .col_upper = {kInf, 9}};
};

TEST_F(Mps, EncodingsAndLineEnds) {
  const std::string text = kBase;
  EXPECT_EQ(parse(text), base);
  EXPECT_EQ(parse(each_replaced(text, '\n', "\r\n")), base);
  EXPECT_EQ(parse(each_replaced(text, '\n', "\r")), base);
  EXPECT_EQ(parse(each_replaced(text, '\n', "  \n\n* note\n")), base);
  EXPECT_EQ(parse(each_replaced(text, ' ', "\t")), base);
  EXPECT_EQ(parse(text.substr(0, text.size() - 1)), base);
  EXPECT_EQ(parse("\xEF\xBB\xBF" + text), base);
  EXPECT_EQ(parse("\xFF\xFE" + utf16(text, false)), base);
  EXPECT_EQ(parse("\xFE\xFF" + utf16(text, true)), base);
  EXPECT_EQ(parse(utf16(text, false)), base);
}

TEST_F(Mps, Utf16NamesBecomeUtf8) {
  const std::string name("\xE9\x00\xAC\x20\x3D\xD8\x00\xDE", 8);
  const std::string text = replaced(utf16(kBase, false), utf16("BASE", false), name);
  EXPECT_EQ(read("\xFF\xFE" + text).name, "é€😀");
}

TEST_F(Mps, FreeFormInLowerCaseWithoutSetNames) {
  EXPECT_EQ(parse("rows\nn 1\nl 2\ng a_rather_long_row_name\ncolumns\n10 1 +1.5 2 1.\n"
                  "10 a_rather_long_row_name .2d1\nrhs 1 -1 a_rather_long_row_name 3D+2\n"
                  "rhs\n2 4 a_rather_long_row_name 1\nbounds\nup rhs 9\nendata\n"),
            base);
}

TEST_F(Mps, FixedFormWithBlanksInNames) {
  const Model model = read(R"(NAME          BLANKS
ROWS
 N  COST
 L  MY LIM
 G  NEED
COLUMNS
    X 1       COST               1.5   MY LIM               1
    X 1       NEED                 2
    X 2       COST                -1   NEED               300
RHS
              MY LIM               4   NEED                 1
BOUNDS
 UP           X 2                  9
ENDATA
)");
  EXPECT_EQ(gather(world, model.problem), base);
  EXPECT_THAT(model.row_names, testing::ElementsAre("MY LIM", "NEED"));
}

TEST_F(Mps, RangesOfEitherSignOnEveryRowType) {
  const Lp lp = parse(
      "ROWS\n L a\n L b\n G c\n G d\n E e\n E f\nCOLUMNS\n x a 1\nRHS\n a 5 b 5\n c 5 d 5\n e 5 f "
      "5\n"
      "RANGES\n a 2 b -2\n c 2 d -2\n e 2 f -2\nENDATA\n");
  EXPECT_EQ(lp.row_lower, (Vector{3, 3, 5, 5, 5, 3}));
  EXPECT_EQ(lp.row_upper, (Vector{5, 5, 7, 7, 7, 5}));
}

TEST_F(Mps, EveryBoundType) {
  using Pair = std::pair<double, double>;
  EXPECT_EQ(y_bounds(" LO BND Y -2"), Pair(-2, kInf));
  EXPECT_EQ(y_bounds(" FX BND Y -2"), Pair(-2, -2));
  EXPECT_EQ(y_bounds(" FR BND Y"), Pair(-kInf, kInf));
  EXPECT_EQ(y_bounds(" FR Y"), Pair(-kInf, kInf));
  EXPECT_EQ(y_bounds(" MI BND Y 0"), Pair(-kInf, kInf));
  EXPECT_EQ(y_bounds(" UP BND Y 3\n MI BND Y"), Pair(-kInf, 3));
  EXPECT_EQ(y_bounds(" UP BND Y 3\n PL BND Y"), Pair(0, kInf));
  EXPECT_EQ(y_bounds(" BV Y 1"), Pair(0, 1));
  EXPECT_EQ(y_bounds(" LI BND Y 2\n UI BND Y 5"), Pair(2, 5));
  EXPECT_EQ(y_bounds(" LO BND Y 2\n SC BND Y 5"), Pair(0, 5));
  EXPECT_EQ(y_bounds(" LO BND Y -1e30\n UP BND Y Infinity"), Pair(-kInf, kInf));
  EXPECT_EQ(y_bounds(" UP BND Y 0"), Pair(0, 0));
  EXPECT_EQ(y_bounds(" UP BND Y -1\n LO BND Y -4"), Pair(-4, -1));
}

TEST_F(Mps, ANegativeUpperBoundFreesTheLowerWithAWarning) {
  const Model model = read(replaced(kBase, "  9", " -9"));
  EXPECT_EQ(gather(world, model.problem).col_lower, (Vector{0, -kInf}));
  EXPECT_THAT(model.warnings, testing::ElementsAre(HasSubstr("negative upper bound")));
}

TEST_F(Mps, TheSenseInEachSpelling) {
  for (const char* rows : {"OBJSENSE\n    MAX\nROWS", "OBJSENSE MAXIMIZE\nROWS",
                           "objsense\nmaximize\nROWS", "*SENSE:Maximize\nROWS"}) {
    EXPECT_TRUE(changed("ROWS", rows).maximize) << rows;
  }
  EXPECT_FALSE(changed("ROWS", "*SENSE:Maximize\nOBJSENSE MIN\nROWS").maximize);
}

TEST_F(Mps, TheConstantIsMinusTheObjectivesRhsInEitherSense) {
  const std::string text = replaced(kBase, "BOUNDS", "    RHS COST 7\nBOUNDS");
  EXPECT_EQ(parse(text).offset, -7);
  EXPECT_EQ(parse("OBJSENSE MAX\n" + text).offset, -7);
}

TEST_F(Mps, ExtraNRowsAreDroppedUnlessNamedAsTheObjective) {
  const std::string text =
      replaced(replaced(kBase, " L  LIM", " N  OTHER\n L  LIM"), "RHS\n", " Y OTHER 8\nRHS\n");
  EXPECT_EQ(parse(text), base);
  EXPECT_EQ(parse("OBJNAME OTHER\n" + text).cost, (Vector{0, 8}));
}

TEST_F(Mps, OnlyTheFirstSetCounts) {
  const Model model = read(replaced(kBase, "BOUNDS", " SECOND LIM 77\nBOUNDS"));
  EXPECT_EQ(gather(world, model.problem), base);
  EXPECT_THAT(model.warnings, testing::ElementsAre(HasSubstr("RHS has several sets")));
}

TEST_F(Mps, AColumnThatOnlyBoundsNamesHasNoEntries) {
  const Model model = read(replaced(kBase, "BND       Y", "BND       Q"));
  const Lp lp = gather(world, model.problem);
  EXPECT_EQ(lp.cost, (Vector{1.5, -1, 0}));
  EXPECT_EQ(lp.col_upper, (Vector{kInf, kInf, 9}));
  EXPECT_THAT(model.warnings, testing::ElementsAre(HasSubstr("line 13")));
}

TEST_F(Mps, ABlankNameInFixedFormRepeatsTheOneBefore) {
  EXPECT_EQ(parse(replaced(kBase, "X         NEED", "          NEED")), base);
}

TEST_F(Mps, MarkedColumnsAreIntegerAndBinaryByDefault) {
  const Model model = read(replaced(replaced(kBase, "COLUMNS", "COLUMNS\n M 'MARKER' 'INTORG'"),
                                    "RHS\n", " M 'MARKER' 'INTEND'\n Z LIM 1\nRHS\n"));
  EXPECT_EQ(model.integer_cols, 2U);
  EXPECT_EQ(gather(world, model.problem).col_upper, (Vector{1, 9, kInf}));
}

TEST_F(Mps, FaultsAreNamedWithTheirLineOnEveryRank) {
  const std::string file = path("model.mps");
  EXPECT_EQ(error_with("NEED               300", "NOPE               300"),
            file + ":9: unknown row 'NOPE'");
  EXPECT_EQ(error_with("300", "3x0"), file + ":9: expected a number, found '3x0'");
  EXPECT_THAT(error_with("300", "nan"), HasSubstr(":9: the value 'nan' is not a number"));
  EXPECT_THAT(error_with("300", "1e999"), HasSubstr(":9: the value '1e999' must be finite"));
  EXPECT_THAT(error_with(" UP ", " XX "), HasSubstr(":13: unknown bound type 'XX'"));
  EXPECT_THAT(error_with(" G  NEED", " G  LIM"), HasSubstr(":5: the row 'LIM' is defined twice"));
  EXPECT_THAT(error_with("X         NEED", "X         LIM "),
              HasSubstr(":8: the column 'X' has two"));
  EXPECT_THAT(error_with("RHS\n", " X LIM 1\nRHS\n"),
              HasSubstr(":10: the column 'X' appears again"));
  EXPECT_THAT(error_with("ENDATA\n", ""), HasSubstr(":13: the file ends before ENDATA"));
  EXPECT_THAT(error_with("ENDATA", "SOS\n S1 s\nENDATA"), HasSubstr(":14: section SOS"));
  EXPECT_THAT(error_with("ENDATA", "QCMATRIX LIM"), HasSubstr("(quadratic constraints) is not"));
  EXPECT_THAT(error_with("BOUNDS", "BOUNCE"), HasSubstr(":12: unknown section 'BOUNCE'"));
  EXPECT_THAT(error_of([&] { read(""); }), HasSubstr("the file is empty"));
  EXPECT_THAT(error_of([&] { read_mps(world, path("none")); }), HasSubstr("No such file"));
}

TEST_F(Mps, ColumnsKeepTheirOrderAndAreBalancedByNonzeros) {
  Lp lp = random_matrix(60, 400, 1, 0.02);
  for (Vector& row : lp.a) std::fill_n(row.begin(), 40, 1.0);
  Model model;
  model.problem = spread(world, lp);
  write_mps(world, model, path("model.mps"));
  const Problem problem = read_mps(world, path("model.mps")).problem;
  EXPECT_EQ(gather(world, problem).a, lp.a);
  const std::size_t work = stored_entries(problem.matrix) + kColumnOverhead * problem.local_cols();
  EXPECT_LE(world.max(work) - world.min(work), 2 * (60 + kColumnOverhead));
}

}  // namespace
}  // namespace skipm::test
