#include "support/program.hpp"

namespace skipm::test {
namespace {

class MemoryLimit : public ProgramTest {};

TEST_F(MemoryLimit, AModelThatDoesNotFitIsStreamedWithinIt) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "the sanitizer's own memory exceeds the limit";
#endif
  ASSERT_EQ(run(2, "generate dense --rows 150 --cols 200000 --output wide.h5").code, 0);
  const nlohmann::json whole = report_of(1, "solve wide.h5 --memory-limit 1G");
  EXPECT_FALSE(whole["streamed"]);
  for (const int ranks : {1, 2}) {
    const nlohmann::json report =
        report_of(ranks, "solve wide.h5 --memory-limit 170M --checkpoint state.h5");
    EXPECT_TRUE(report["streamed"]);
    EXPECT_LT(report["peak_memory_bytes"], 170e6);
    EXPECT_NEAR(report["objective"].get<double>() / whole["objective"].get<double>(), 1, 1e-7);
  }
  EXPECT_EQ(report_of(1, "solve wide.h5 --resume state.h5 --memory-limit 170M")["status"],
            "optimal");
  EXPECT_THAT(run(1, "solve wide.h5 --memory-limit 170M --dry-run").out,
              testing::HasSubstr("read in pieces"));
  expect_refusal(2, "solve wide.h5 --memory-limit 50M",
                 "MB of memory on a rank, and the limit is 50 MB");
  expect_refusal(1, "solve wide.h5 --memory-limit 170M --precond hybrid", "without a working set");
  expect_refusal(1, "solve wide.h5 --memory-limit lots", "not a size");
}

}  // namespace
}  // namespace skipm::test
