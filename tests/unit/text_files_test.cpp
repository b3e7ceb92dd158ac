#include <random>

#include "io/model_file.hpp"
#include "io/samples/csv_table.hpp"
#include "io/samples/samples.hpp"
#include "io/text/text_writer.hpp"
#include "parallel/memory.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

using testing::HasSubstr;

constexpr std::string_view kLp = "min x + y\nst\n c: x + y >= 1\nend\n";
constexpr std::string_view kMps =
    "NAME\nROWS\n N cost\n G c\nCOLUMNS\n x cost 1 c 1\n y cost 1 c 1\nRHS\n b c 1\nENDATA\n";
constexpr std::array kCompressions{".gz", ".bz2", ".xz", ".zst"};

class TextFiles : public FileTest {
 protected:
  /// Compressed as the name says.
  std::string write_repeated(const std::string& name, std::string_view head,
                             std::string_view piece = {}, std::size_t times = 0) {
    TextWriter out(world, path(name));
    out.print("{}", head);
    for (std::size_t k = 0; k < times; ++k) out.print("{}", piece);
    out.commit();
    return path(name);
  }

  Lp model_in(const std::string& file) { return gather(world, read_model(world, file).problem); }

  std::string error_in(const std::string& file) {
    return error_of([&] { read_model(world, file); });
  }
};

TEST_F(TextFiles, EachCompressionIsKnownByItsContent) {
  const Lp expected = model_in(write("plain.mps", kMps));
  std::mt19937 engine(1);
  std::string noise;  // It fills several buffers.
  for (int k = 0; k < 20'000; ++k) noise += fmt::format("* {}\n", engine());
  for (const std::string end : kCompressions) {
    SCOPED_TRACE(end);
    const std::string first = read_file(write_repeated("a" + end, noise));
    const std::string second = read_file(write_repeated("b" + end, kMps));
    EXPECT_LT(first.size(), noise.size() * 2 / 3);
    EXPECT_EQ(model_in(write("joined", first + second)), expected);
    EXPECT_THAT(error_in(write("cut", first + second.substr(0, second.size() - 2))),
                HasSubstr("the compressed file is truncated"));
    std::string damaged = first;
    damaged[damaged.size() - 6] ^= 1;
    EXPECT_THAT(error_in(write("damaged", damaged + second)), HasSubstr("is damaged"));
  }
}

TEST_F(TextFiles, NothingAfterTheFirstMemberIsPassedOver) {
  const Lp expected = model_in(write("plain.lp", kLp));
  const std::size_t cut = kLp.find("st\n");
  for (const std::string end : kCompressions) {
    SCOPED_TRACE(end);
    const std::string first = read_file(write_repeated("a" + end, kLp.substr(0, cut)));
    std::string second = read_file(write_repeated("b" + end, kLp.substr(cut)));
    EXPECT_EQ(model_in(write("padded", first + second + std::string(512, '\0'))), expected);
    if (end == ".zst") {
      const std::string skippable("\x5B\x2A\x4D\x18\x02\0\0\0hi", 10);
      EXPECT_EQ(model_in(write("skipping", (first + skippable).append(second))), expected);
    }
    second[0] ^= 1;
    EXPECT_THAT(error_in(write("damaged", first + second)), HasSubstr("is damaged"));
  }
}

TEST_F(TextFiles, TheFormatIsKnownByItsContent) {
  const Lp expected = model_in(write("plain.mps", kMps));
  for (const char* name : {"a.rlp", "a.lp.txt", "a.mps", "a"})
    EXPECT_EQ(model_in(write(name, kLp)), expected) << name;
  EXPECT_EQ(model_in(write("b", fmt::format("\n\\ a comment\n{}", kLp))), expected);
  EXPECT_EQ(model_in(write("b.lp", kMps)), expected);
}

TEST_F(TextFiles, LazyConstraintsAndUserCutsAreRows) {
  const Lp expected = model_in(write("plain.mps", kMps));
  for (const char* title : {"Lazy Constraints", "User Cuts", "lazy constraints 2"}) {
    const std::string text = replaced(std::string(kLp), "st\n", fmt::format("st\n{}\n", title));
    EXPECT_EQ(model_in(write("a.lp", text)), expected) << title;
  }
  for (const char* rows : {"LAZYCONS\n G c\n", "USERCUTS\n G c\n", "LAZYCONS\n G c 3\n"})
    EXPECT_EQ(model_in(write("a.mps", replaced(std::string(kMps), " G c\n", rows))), expected);
}

TEST_F(TextFiles, ANameMayReachItsLimitAndNoMore) {
  const std::string name(kLongestWord, 'n');
  for (const std::string_view text : {kLp, kMps}) {
    EXPECT_EQ(error_in(write("a", replaced(std::string(text), " y", " " + name))), "no error");
    EXPECT_THAT(error_in(write("a", replaced(std::string(text), " y", " n" + name))),
                HasSubstr("a name or number is longer than the limit of 65536 bytes"));
  }
}

TEST_F(TextFiles, RepeatedProductsTakeNoMemory) {
  const std::size_t before = peak_memory_bytes();
  std::string text = "min [";
  for (int k = 0; k < 500'000; ++k) text += "+x^2+x*y+y*y\n";
  const Lp lp = model_in(write("a.lp", text + "]/2\nend\n"));
  EXPECT_EQ(lp.q, (std::vector<Vector>{{500'000, 250'000}, {250'000, 500'000}}));
  EXPECT_LT(peak_memory_bytes() - before, 50'000'000U);
}

TEST_F(TextFiles, ASmallFileCannotClaimMuchMemory) {
  const std::string megabyte(1'000'000, '1');
  const std::size_t before = peak_memory_bytes();
  EXPECT_THAT(error_in(write_repeated("a.zst", "NAME\n", megabyte, 400)),
              HasSubstr(":2: the line is longer than the limit of 1000000 bytes"));
  EXPECT_THAT(error_in(write_repeated("a.zst", "min\n", megabyte, 400)),
              HasSubstr(":2: the line is longer than the limit of 100000000 bytes"));
  const std::string commas(1'000'000, ',');
  EXPECT_THAT(error_of([&] { read_samples(world, write_repeated("a.csv.zst", "1", commas, 30)); }),
              HasSubstr("more than the limit of 5000000 cells"));
  EXPECT_LT(peak_memory_bytes() - before, 400'000'000U);
}

TEST_F(TextFiles, RepeatedTermsAreAddedUp) {
  const Lp lp = model_in(write("a.lp", "min x\nst\n x + 2 y + 3 x - 2 y >= 1\n y + x <= 2\nend\n"));
  EXPECT_EQ(lp.a, (std::vector<Vector>{{4, 0}, {1, 1}}));
}

}  // namespace
}  // namespace skipm::test
