#include <fmt/format.h>

#include <csignal>

#include "support/program.hpp"

namespace skipm::test {
namespace {

using testing::HasSubstr;

/// The outputs of an earlier run lie ready to be spoilt.
class Failures : public ProgramTest {
 protected:
  static constexpr std::array kOutputs{"x.h5", "report.json", "state.h5"};
  static constexpr const char* kSolve =
      "solve model.h5 --precond hybrid --solution x.h5 --report report.json --checkpoint state.h5";

  Failures() {
    run(1, "generate sparse --rows 20 --cols 9000 --nnz 4 --output model.h5");
    for (const char* name : kOutputs) write(name, "earlier");
  }

  /// A job that is still there after 10 s counts as hanging.
  Outcome sabotage(std::string_view plan, std::string_view arguments = kSolve) {
    return run(3, arguments,
               {.prefix = fmt::format("SKIPM_SABOTAGE='{}' timeout -s KILL 10", plan),
                .program = SKIPM_SABOTAGED_PROGRAM});
  }

  void expect_one_message(const Outcome& outcome, const std::string& cause) {
    EXPECT_THAT(outcome.code, testing::AnyOf(1, 2));
    EXPECT_THAT(outcome.err, HasSubstr(cause));
    EXPECT_EQ(outcome.err.find("skipm: error: "), outcome.err.rfind("skipm: error: "));
  }
};

TEST_F(Failures, NoMemoryOnOneRankEndsTheJobInEveryPhase) {
  for (const std::string phase : {"read", "setup", "presolve", "step", "sketch", "factor",
                                  "direction", "krylov", "residuals", "checkpoint", "write"}) {
    SCOPED_TRACE(phase);
    expect_one_message(sabotage(fmt::format("1 {} memory", phase)),
                       fmt::format("rank 1 failed in the phase '{}': out of memory", phase));
    for (const std::string name : kOutputs) {
      // By the time that the outputs are written, a new checkpoint is complete.
      if (phase != "write" || name != "state.h5") {
        EXPECT_EQ(read(name), "earlier");
      }
    }
  }
}

TEST_F(Failures, AnMpiErrorOnOneRankEndsTheJob) {
  for (const std::string phase : {"krylov", "checkpoint"}) {
    expect_one_message(sabotage(fmt::format("2 {} mpi", phase)),
                       fmt::format("rank 2 failed in the phase '{}': MPI", phase));
    for (const char* name : kOutputs) EXPECT_EQ(read(name), "earlier");
  }
}

TEST_F(Failures, ARankThatDiesTakesTheJobWithIt) {
  const Outcome outcome = sabotage("1 krylov crash");
  EXPECT_NE(outcome.code, 0);
  EXPECT_THAT(outcome.out + outcome.err, testing::ContainsRegex("[Ss]ignal 9|Killed"));
  for (const char* name : kOutputs) EXPECT_EQ(read(name), "earlier");
}

TEST_F(Failures, ASignalToOneRankStopsAllWithACheckpoint) {
  const double objective = report_of(1, "solve model.h5").at("objective");
  for (const auto& [signal, phase] :
       {std::pair(SIGUSR1, "read"), std::pair(SIGUSR1, "residuals"), std::pair(SIGTERM, "krylov"),
        std::pair(SIGINT, "residuals")}) {
    EXPECT_EQ(sabotage(fmt::format("1 {} {}", phase, signal)).code, 3);
    EXPECT_EQ(nlohmann::json::parse(read("report.json")).at("status"), "interrupted");
    EXPECT_NEAR(report_of(1, "solve model.h5 --resume state.h5").at("objective"), objective, 1e-4);
  }
}

TEST_F(Failures, ASignalDuringCrossoverIsNoSuccess) {
  const std::string plan = fmt::format("0 crossover {}", SIGTERM);
  EXPECT_EQ(sabotage(plan, "solve model.h5 --crossover on --report report.json").code, 3);
  const auto report = nlohmann::json::parse(read("report.json"));
  EXPECT_EQ(report.at("status"), "optimal");
  EXPECT_EQ(report.at("crossover"), "stopped");
}

TEST_F(Failures, AFileThatMayNotGrowIsAnErrorAndNotACrash) {
  write("x.sol", "earlier");
  for (const std::string option :
       {"--solution x.h5", "--solution x.sol", "--checkpoint state.h5"}) {
    // MPI has made its shared memory by then.
    expect_one_message(sabotage("-1 residuals quota", "solve model.h5 " + option),
                       option.substr(option.find(' ') + 1) + ": cannot write: File too large");
  }
  for (const char* name : {"x.h5", "x.sol", "state.h5"}) EXPECT_EQ(read(name), "earlier");
  expect_refusal(2, "solve model.h5 --report /dev/full", "No space left on device");
}

}  // namespace
}  // namespace skipm::test
