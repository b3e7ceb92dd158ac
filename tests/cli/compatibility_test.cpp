#include <fmt/format.h>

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

  /// `model` is from version 1.0, and options may follow its name.
  void expect_resumes(int ranks, const std::string& model, const std::string& checkpoint,
                      int next_iteration, double objective) {
    SCOPED_TRACE(checkpoint);
    from("1.0", model.substr(0, model.find(' ')));
    const auto report = report_of(ranks, fmt::format("solve {} --resume {}", model, checkpoint));
    EXPECT_NEAR(report.at("objective"), objective, 1e-6);
    // A solve that had lost the iterate would begin far from the optimum.
    EXPECT_EQ(report.at("history").at(0).at("iteration"), next_iteration);
    EXPECT_LT(report.at("history").at(0).at("gap"), 1e-2);
    EXPECT_EQ(report.at("restarts"), 0);
  }

  /// Of a list, only the first element counts.
  void expect_same_keys(const std::string& model, const std::string& stored) {
    const auto keys = nlohmann::json::parse(read(stored)).flatten();
    const auto now = report_of(1, "solve " + from("1.0", model)).flatten();
    for (const auto& [key, value] : keys.items()) {
      const auto is_later_in = [&name = key](const std::string& list) {
        return name.starts_with(list) && !name.starts_with(list + "0/");
      };
      if (is_later_in("/history/") || is_later_in("/plan/transforms/")) continue;
      ASSERT_TRUE(now.contains(key)) << key;
      EXPECT_STREQ(now.at(key).type_name(), value.type_name()) << key;
    }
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
  for (const auto& [name, objective, ranks] : kStoredBy1_0) {
    expect_resumes(ranks, name + ".h5", from("1.0", name + "-checkpoint.h5"), 5, objective);
  }
  for (const char* checkpoint : {"dense-dual-checkpoint.h5", "dense-homogeneous-checkpoint.h5"}) {
    expect_resumes(1, "dense.h5", from("1.0", checkpoint), 5, kStoredBy1_0[0].objective);
  }
}

constexpr double kReducibleOptimum = 375.165078;

TEST_F(Compatibility, CheckpointsResumeUnderEachReduction) {
  for (const std::string form : {"presolve", "unreduced", "dual"}) {
    expect_resumes(2, "reducible.mps.gz", from("1.0", form + "-checkpoint.h5"), 5,
                   kReducibleOptimum);
  }
  expect_resumes(3, "covering.mps.gz", from("1.0", "sifting-checkpoint.h5"), 10, 253.0 / 6);
  expect_resumes(2, "covering.mps.gz", from("1.1", "working-set-checkpoint.h5"), 9, 253.0 / 6);
  expect_resumes(1, "dependent.mps.gz --low-rank on", from("1.0", "low-rank-checkpoint.h5"), 6,
                 115.487707);
  expect_resumes(3, "pairs.h5", from("1.0", "pairs-checkpoint.h5"), 5, 0.57946934);
  for (const std::string form : {"eliminated", "dual"}) {
    expect_resumes(2, "reducible.mps.gz", from("1.1", form + "-checkpoint.h5"), 5,
                   kReducibleOptimum);
  }
}

TEST_F(Compatibility, CheckpointsInTheTermsOfTheModelResume) {
  expect_resumes(2, "dense.h5", from("1.2", "dense-checkpoint.h5"), 5, kStoredBy1_0[0].objective);
  expect_resumes(3, "reducible.mps.gz", from("1.2", "presolve-checkpoint.h5"), 5,
                 kReducibleOptimum);
  expect_resumes(1, "covering.mps.gz", from("1.2", "working-set-checkpoint.h5"), 9, 253.0 / 6);
}

TEST_F(Compatibility, SolutionsOfReducedProblemsAreAccepted) {
  for (const char* solution : {"presolve-solution.h5", "dual-solution.h5"}) {
    expect_accepted(from("1.0", "reducible.mps.gz"), from("1.0", solution), "optimal");
  }
  expect_accepted(from("1.0", "dependent.mps.gz"), from("1.0", "low-rank-solution.h5"), "optimal");
}

TEST_F(Compatibility, BasesAreAccepted) {
  for (const char* basis : {"reducible.bas", "vertex-solution.h5"}) {
    expect_accepted(from("1.0", "reducible.mps.gz"), from("1.1", basis), "an optimal basis");
  }
}

TEST_F(Compatibility, AReportHasEveryKeyThatItHad) {
  expect_same_keys("dense.h5", from("1.0", "dense-report.json"));
  expect_same_keys("reducible.mps.gz", from("1.1", "reducible-report.json"));
}

}  // namespace
}  // namespace skipm::test
