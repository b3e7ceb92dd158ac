#include "io/files/digest.hpp"
#include "io/model_file.hpp"
#include "models/generators.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

using testing::HasSubstr;

constexpr std::string_view kLinearPart = R"(NAME three
ROWS
 N obj
 L lim
COLUMNS
 x obj -8 lim 1
 y obj -6 lim 1
 z obj -4 lim 2
RHS
 rhs lim 3
)";

class QpFiles : public FileTest {
 protected:
  std::vector<Vector> q_in(std::string_view name, std::string_view content) {
    return gather(world, read_model(world, write(name, content)).problem).q;
  }
  std::vector<Vector> q_in_qps(std::string_view section) {
    return q_in("a.qps", fmt::format("{}{}\nENDATA\n", kLinearPart, section));
  }
  std::vector<Vector> q_in_lp(std::string_view terms) {
    return q_in("a.lp",
                fmt::format("min\n obj: -8 x - 6 y - 4 z {}\nst\n x + y <= 3\nend\n", terms));
  }

  const std::vector<Vector> expected{{4, 2, -1}, {2, 4, 0}, {-1, 0, 2}};
};

TEST_F(QpFiles, EverySectionOfQpsGivesTheSameMatrix) {
  const std::string triangle = " x x 4\n x y 2\n z x -1\n y y 4\n z z 2";
  EXPECT_EQ(q_in_qps("QUADOBJ\n" + triangle), expected);
  EXPECT_EQ(q_in_qps("QSECTION obj\n" + triangle), expected);
  EXPECT_EQ(q_in_qps("ENDATA\nNAME three\nQUADOBJ\n" + triangle), expected);
  EXPECT_EQ(q_in_qps("QMATRIX\n" + triangle + "\n y x 2\n x z -1"), expected);
  EXPECT_EQ(q_in_qps("quadobj\n x x 4 y 2\n x z -1\n y y 4\n z z 2\nBOUNDS\n FR b x"), expected);
  EXPECT_THAT(q_in_qps("QUADOBJ\n x x 0"), testing::IsEmpty());
}

TEST_F(QpFiles, AnAmbiguousSectionIsRefusedWithItsLine) {
  const auto refusal = [&](std::string_view section) {
    return error_of([&] { q_in_qps(section); });
  };
  EXPECT_THAT(refusal("QUADOBJ\n x y 2\n y x 2"),
              HasSubstr(":13: the entry of Q for 'y' and 'x' was given on line 12: only QMATRIX"));
  EXPECT_THAT(refusal("QMATRIX\n x x 4\n x y 2"), HasSubstr(":13: this entry has no mirror image"));
  EXPECT_THAT(refusal("QMATRIX\n x y 2\n y x 3"), HasSubstr("differs from its mirror image"));
  EXPECT_THAT(refusal("QUADOBJ\n x w 2"), HasSubstr(":12: unknown column 'w'"));
  EXPECT_THAT(refusal("QUADOBJ\n x y nan"), HasSubstr(":12: "));
  EXPECT_THAT(refusal("QSECTION lim\n x x 1"), HasSubstr("quadratic constraints"));
}

TEST_F(QpFiles, TheBracketsOfTheLpFormat) {
  EXPECT_EQ(q_in_lp("+ [ 4 x ^ 2 + 4 x * y - 2 x * z + 4 y ^ 2 + 2 z ^ 2 ] / 2"), expected);
  EXPECT_EQ(q_in_lp("+[4x^2+3x*y+y*x-2z*x+4y*y\n+2 z^2]/2 + 7"), expected);
  EXPECT_EQ(q_in_lp("- [ -4 x^2 - 4 x*y + 2 x*z ] / 2 + [ 4 y^2 + 2 z^2 ] / 2"), expected);
  EXPECT_EQ(q_in("a.lp", "min\n [ v[1] ^ 2 + 2 v[1]*v[2]] / 2\nst\nend\n"),
            (std::vector<Vector>{{1, 1}, {1, 0}}));

  const auto refusal = [&](std::string_view terms) { return error_of([&] { q_in_lp(terms); }); };
  EXPECT_THAT(refusal("+ [ x ^ 2 ]"), HasSubstr("expected '/ 2'"));
  EXPECT_THAT(refusal("+ [ x ^ 3 ] / 2"), HasSubstr(":2: expected the exponent 2"));
  EXPECT_THAT(refusal("+ [ 2 x ] / 2"), HasSubstr("expected '^' or '*'"));
  EXPECT_THAT(refusal("+ x ^ 2"), HasSubstr("must stand in brackets"));
}

TEST_F(QpFiles, EveryFormatKeepsQ) {
  Model model;
  model.problem = generate(world, {.family = Family::poisson_control, .grid = 4});
  const Lp lp = gather(world, model.problem);
  for (const char* name : {"b.qps", "b.lp.gz", "b.h5"}) {
    write_model(world, model, path(name));
    EXPECT_EQ(gather(world, read_model(world, path(name)).problem), lp) << name;
  }
  const std::string with_q = fingerprint(world, model.problem);
  model.problem.hessian.reset();
  EXPECT_NE(fingerprint(world, model.problem), with_q);
}

}  // namespace
}  // namespace skipm::test
