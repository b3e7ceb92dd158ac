#include <fmt/format.h>

#include <cmath>
#include <map>

#include "support/program.hpp"

namespace skipm::test {
namespace {

/// These run when SKIPM_DATA_DIR names the folder of the public test sets.
class PublicData : public ProgramTest {
 protected:
  void SetUp() override {
    const char* folder = std::getenv("SKIPM_DATA_DIR");
    if (folder == nullptr || *folder == '\0') GTEST_SKIP() << "SKIPM_DATA_DIR is not set";
    data = folder;
  }

  /// The column "objective" of a set's reference.tsv.
  [[nodiscard]] std::map<std::string, double> references(const std::string& set) const {
    std::ifstream table(fmt::format("{}/{}/reference.tsv", data, set));
    std::map<std::string, double> objectives;
    std::string line;
    std::getline(table, line);
    while (std::getline(table, line)) {
      std::string name;
      std::size_t size = 0;
      std::istringstream(line) >> name >> size >> size >> size >> objectives[name];
    }
    return objectives;
  }

  void expect_objective(const std::string& arguments, double reference) {
    EXPECT_NEAR(report_of(2, arguments).at("objective"), reference, 1e-6 * std::abs(reference))
        << arguments;
  }

  std::string data;
};

TEST_F(PublicData, HybridTrainsEverySvmWithEitherInnerSolver) {
  const auto objectives = references("svm");
  EXPECT_FALSE(objectives.empty());
  for (const auto& [name, objective] : objectives) {
    for (const char* krylov : {"cg", "chebyshev"}) {
      expect_objective(
          fmt::format("svm '{}/svm/{}.libsvm.gz' --precond hybrid --krylov {}", data, name, krylov),
          objective);
    }
  }
}

TEST_F(PublicData, InfeasibleModelsComeWithRaysThatPassTheCheck) {
  std::size_t proved = 0;
  for (const auto& entry : std::filesystem::directory_iterator(data + "/infeasible")) {
    if (entry.path().extension() != ".gz") continue;
    const std::string model = entry.path();
    const Outcome outcome = run(2, fmt::format("solve '{}' --solution x.h5", model));
    if (outcome.code != 0) continue;
    for (const char* option : {"--tol 1e-8", ""})
      EXPECT_EQ(run(1, fmt::format("check '{}' x.h5 {}", model, option)).code, 0) << model;
    if (outcome.out.find("Status      infeasible") != std::string::npos) ++proved;
  }
  EXPECT_GE(proved, 25U);
}

TEST_F(PublicData, CrewSchedulingRelaxations) {
  for (const char* name : {"nw14", "rail507", "air03"}) {
    for (const char* precond : {"auto", "hybrid"}) {
      expect_objective(fmt::format("solve '{}/wide/{}.mps.gz' --relax-integers --precond {}", data,
                                   name, precond),
                       references("wide").at(name));
    }
  }
}

TEST_F(PublicData, HardQpsMatchTheirReferences) {
  const auto objectives = references("maros-meszaros");
  for (const char* name : {"liswet7", "qforplan", "qpilotno", "stadat1", "ubh1", "values"}) {
    expect_objective(fmt::format("solve {}/maros-meszaros/{}.qps.gz", data, name),
                     objectives.at(name));
  }
}

}  // namespace
}  // namespace skipm::test
