#include <fmt/format.h>
#include <sched.h>

#include "support/program.hpp"

namespace skipm::test {
namespace {

using testing::HasSubstr;

using ClusterOptions = ProgramTest;

TEST_F(ClusterOptions, AStoppedRunResumesInPlaceOnOtherRanks) {
  const std::string solve = "solve --generate svm --rows 30 --cols 2001 --checkpoint state.h5";
  const auto whole = report_of(2, solve);
  EXPECT_EQ(run(2, solve + " --max-iterations 4").code, 3);
  const auto rest = report_of(3, solve + " --resume state.h5 --checkpoint-interval 0");
  EXPECT_THAT(read(".out"), HasSubstr("saved iteration 6 in state.h5"));
  EXPECT_NEAR(rest.at("objective"), whole.at("objective"), 1e-7);
  EXPECT_EQ(rest.at("iterations"), whole.at("iterations"));
  EXPECT_EQ(rest.at("history").at(0).at("iteration"), 5);

  expect_refusal(2, solve + " --resume state.h5 --seed 1", "belongs to another model");
  expect_refusal(1, solve + " --resume state.h5 --method homogeneous", "of the method mehrotra");
  expect_refusal(2, solve + " --resume missing.h5", "missing.h5: cannot open");
}

TEST_F(ClusterOptions, CheckpointPathsAreCheckedBeforeTheSolve) {
  write("model.mps", example("workshop.mps"));
  expect_refusal(2, "solve model.mps --checkpoint nowhere/state.h5", "state.h5: cannot write");
  expect_refusal(1, "solve model.mps --checkpoint model.mps", "would overwrite");
  expect_refusal(1, "solve model.mps --resume model.mps", "not an HDF5 file");
  expect_refusal(1, "solve model.mps --checkpoint-interval 5", "requires --checkpoint");
}

TEST_F(ClusterOptions, AProblemMadeInMemoryIsTheOneThatGenerateWrites) {
  const std::string recipe = "sparse --rows 20 --cols 400 --nnz 3 --seed 5";
  run(1, "generate " + recipe + " --output model.mps");
  run(2, "solve model.mps --max-iterations 2 --checkpoint state.h5");
  EXPECT_EQ(report_of(3, "solve --resume state.h5 --generate " + recipe).at("status"), "optimal");
  expect_refusal(1, "solve model.mps --generate " + recipe, "excludes");
  expect_refusal(1, "solve --generate dense --rows 5", "requires --cols");
}

TEST_F(ClusterOptions, OnlyASolutionMayReplaceTheStart) {
  write("model.mps", example("workshop.mps"));
  run(1, "solve model.mps --solution x.h5");
  expect_refusal(1, "solve model.mps --start x.h5 --checkpoint x.h5", "would overwrite");
  EXPECT_EQ(report_of(2, "solve model.mps --start x.h5 --solution x.h5").at("status"), "optimal");
}

TEST_F(ClusterOptions, ADryRunAgreesWithTheSolveOnWhatCannotBeDone) {
  write("crossed.lp", "min x\nst\n x + y >= 1\nbounds\n 3 <= x <= 2\nend\n");
  EXPECT_THAT(run(2, "solve crossed.lp --dry-run").out, HasSubstr("no number satisfies"));
  expect_refusal(1, "solve --generate elastic-net --rows 9 --cols 90 --dry-run --method long-step",
                 "for LPs");
}

TEST_F(ClusterOptions, ADryRunForetellsTheChoiceAndTheMemory) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "ASan adds to the memory";
#endif
  for (const char* problem :
       {"dense --rows 400 --cols 60000", "dense --rows 400 --cols 60000 --working-set off",
        "sparse --rows 3000 --cols 400000 --precond exact",
        "sparse --rows 2500 --cols 5000 --precond exact --factor distributed"}) {
    const std::string solve = fmt::format("solve --generate {} --max-iterations 2", problem);
    const std::string forecast = run(1, solve + " --dry-run --ranks 2").out;
    run(2, solve + " --report report.json");
    const auto report = nlohmann::json::parse(read("report.json"));
    EXPECT_THAT(forecast, HasSubstr("preconditioner " + report.at("precond").get<std::string>()));
    const double bytes = 1e6 * std::stod(forecast.substr(forecast.find("about ") + 6));
    EXPECT_THAT(bytes / report.at("peak_memory_bytes").get<double>(),
                testing::AllOf(testing::Ge(0.95), testing::Le(1.5)))
        << forecast;
  }
}

TEST_F(ClusterOptions, CopiesFromAForeignLauncherAreRefused) {
  write("model.mps", example("workshop.mps"));
  const auto run_with = [&](const char* variables) {
    return run(1, "solve model.mps --solution x.sol", {.prefix = fmt::format("env {}", variables)});
  };
#ifdef SKIPM_HAS_OPEN_MPI
  const Outcome first = run_with("PMI_SIZE=4 PMI_RANK=0");
#else
  const Outcome first = run_with("OMPI_COMM_WORLD_SIZE=4 OMPI_COMM_WORLD_RANK=0");
#endif
  EXPECT_EQ(first.code, 2);
  EXPECT_THAT(first.err, HasSubstr("has started 4 processes"));
  const Outcome other = run_with("SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=3");
  EXPECT_EQ(other.code, 2);
  EXPECT_THAT(other.err, HasSubstr("has started 4 processes"));
  EXPECT_EQ(run_with("PALS_LOCAL_SIZE=1 PALS_RANKID=1").code, 2) << "one process on each node";
  EXPECT_EQ(read("x.sol"), "");

  EXPECT_EQ(run_with("SLURM_NTASKS=4 SLURM_PROCID=0").code, 0) << "a batch script itself";
  EXPECT_EQ(run_with("SLURM_STEP_NUM_TASKS=4 SKIPM_SERIAL_COPIES=1").code, 0);
}

TEST_F(ClusterOptions, ThreadsFollowTheAllocationAndTheBinding) {
  cpu_set_t allowed;
  sched_getaffinity(0, sizeof allowed, &allowed);
  const int processors = CPU_COUNT(&allowed);
  write("model.mps", example("workshop.mps"));
  const auto threads = [&](int ranks, const std::string& prefix, const std::string& options = "") {
    run(ranks, "solve model.mps --report report.json " + options,
        {.prefix = "env -u OMP_NUM_THREADS -u SLURM_CPUS_PER_TASK "
                   "OMPI_MCA_hwloc_base_binding_policy=none " +
                   prefix});
    return nlohmann::json::parse(read("report.json")).at("threads").get<int>();
  };
  EXPECT_EQ(threads(1, ""), 1);
  EXPECT_EQ(threads(1, "SLURM_CPUS_PER_TASK=2"), std::min(2, processors));
  EXPECT_EQ(threads(1, "SLURM_CPUS_PER_TASK=2 OMP_NUM_THREADS=1"), 1);
  EXPECT_EQ(threads(1, "SLURM_CPUS_PER_TASK=2", "--threads 1"), 1);
  EXPECT_EQ(threads(2, "OMP_NUM_THREADS=4096"), std::max(1, processors / 2));
  EXPECT_EQ(threads(1, "OMP_PROC_BIND=true", "--threads 2"), std::min(2, processors));
  EXPECT_EQ(threads(1, fmt::format("taskset --cpu-list {}", sched_getcpu()), "--threads 2"), 1);
  EXPECT_THAT(read(".err"), HasSubstr("binding"));
}

TEST_F(ClusterOptions, ADryRunSizesAJobThatThisMachineCouldNotHold) {
  const Outcome outcome =
      run(1, "solve --generate dense --rows 5000 --cols 1000000000 --dry-run --ranks 4096");
  EXPECT_EQ(outcome.code, 0);
  EXPECT_THAT(outcome.out, HasSubstr("preconditioner mixed"));
  EXPECT_THAT(outcome.out, HasSubstr("model 9.77 GB"));
}

}  // namespace
}  // namespace skipm::test
