#include <fmt/core.h>

#include "support/program.hpp"

namespace skipm::test {
namespace {

/// The files of tests/compatibility, which released versions wrote and which are never changed.
class Compatibility : public ProgramTest {
 protected:
  /// Takes a file from the folder of a version, and returns its name.
  std::string from(std::string_view version, std::string name) {
    const std::string bytes =
        read_file(fmt::format("{}/{}/{}", SKIPM_RELEASED_FILES, version, name));
    EXPECT_FALSE(bytes.empty()) << name;
    write(name, bytes);
    return name;
  }

  void expect_accepted(const std::string& model, const std::string& solution,
                       const std::string& status) {
    const Outcome outcome = run(2, fmt::format("check {} {}", model, solution));
    EXPECT_EQ(outcome.code, 0) << solution << outcome.err;
    EXPECT_THAT(outcome.out, testing::HasSubstr("Accepted    as " + status)) << solution;
  }
};

struct Stored {
  std::string name;
  double objective;
  int ranks;
};

const std::array kStoredBy1_0{Stored{"dense", -0.43001888, 1}, Stored{"sparse", 6.58115352, 2},
                              Stored{"qp", 0.07828023, 3}};

TEST_F(Compatibility, ModelsKeepTheirOptimaAndSolutionsAreAccepted) {
  for (const auto& [name, objective, ranks] : kStoredBy1_0) {
    const std::string model = from("1.0", name + ".h5");
    EXPECT_NEAR(report_of(ranks, "solve " + model).at("objective"), objective, 1e-6) << name;
    expect_accepted(model, from("1.0", name + "-solution.h5"), "optimal");
    const auto warm =
        report_of(1, fmt::format("solve {} --start {}", model, from("1.0", name + ".sol")));
    EXPECT_LE(warm.at("iterations"), 2) << name;
  }
}

TEST_F(Compatibility, CertificatesAreAccepted) {
  for (const std::string status : {"infeasible", "unbounded"}) {
    for (const char* ending : {"-solution.h5", ".sol"}) {
      expect_accepted(from("1.0", status + ".mps"), from("1.0", status + ending), status);
    }
  }
}

TEST_F(Compatibility, CheckpointsResumeWhereTheyStopped) {
  const auto expect_resumes = [&](const Stored& stored, const std::string& checkpoint) {
    SCOPED_TRACE(checkpoint);
    const auto report = report_of(
        stored.ranks, fmt::format("solve {} --resume {}", from("1.0", stored.name + ".h5"),
                                  from("1.0", checkpoint)));
    EXPECT_NEAR(report.at("objective"), stored.objective, 1e-6);
    // A solve that had lost the iterate would begin far from the optimum.
    EXPECT_EQ(report.at("history").at(0).at("iteration"), 5);
    EXPECT_LT(report.at("history").at(0).at("gap"), 1e-2);
  };
  for (const Stored& stored : kStoredBy1_0) expect_resumes(stored, stored.name + "-checkpoint.h5");
  expect_resumes(kStoredBy1_0[0], "dense-dual-checkpoint.h5");
  expect_resumes(kStoredBy1_0[0], "dense-homogeneous-checkpoint.h5");
}

TEST_F(Compatibility, AReportHasEveryKeyThatItHad) {
  const auto keys = nlohmann::json::parse(read(from("1.0", "dense-report.json"))).flatten();
  const auto now = report_of(1, "solve " + from("1.0", "dense.h5")).flatten();
  for (const auto& [key, value] : keys.items()) {
    if (key.starts_with("/history/") && !key.starts_with("/history/0/")) continue;
    ASSERT_TRUE(now.contains(key)) << key;
    EXPECT_STREQ(now.at(key).type_name(), value.type_name()) << key;
  }
}

}  // namespace
}  // namespace skipm::test
