#include <dlfcn.h>
#include <slepcsys.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <thread>
#include <tuple>

#include "library/support.hpp"

namespace skipm::test {
namespace {

/// Each signal's handler, and the flags that a host chooses.
auto signal_actions() {
  std::vector<std::tuple<int, void (*)(int), unsigned>> actions;
  for (int signal = 1; signal < SIGRTMIN; ++signal) {
    struct sigaction action {};
    sigaction(signal, nullptr, &action);
    actions.emplace_back(
        signal, action.sa_handler,
        static_cast<unsigned>(action.sa_flags) & (SA_SIGINFO | SA_RESTART | SA_RESETHAND));
  }
  return actions;
}

bool has_option(const char* name) {
  PetscBool found = PETSC_FALSE;
  PetscOptionsHasName(nullptr, nullptr, name, &found);
  return found == PETSC_TRUE;
}

class Hosts : public testing::Test {
 protected:
  /// Through KSP and SLEPc. Returns what was printed.
  [[nodiscard]] std::string solve_iteratively() const {
    testing::internal::CaptureStdout();
    const Result result =
        solve(world, known.problem, {.precond = Precond::hybrid, .krylov = Krylov::chebyshev});
    std::string printed = testing::internal::GetCapturedStdout();
    expect_solved(known, result);
    EXPECT_EQ(result.recoveries, 0U);
    return printed;
  }

  MPI_Comm world = MPI_COMM_WORLD;
  Known known = known_lp(world, 12, 400, 2);
};

TEST_F(Hosts, OneWithOnlyMpiIsLeftWithoutPetsc) {
  const auto actions = signal_actions();
  solve(world, known.problem, {},
        {.on_note = [&](std::string_view) { EXPECT_EQ(signal_actions(), actions); }});
  EXPECT_EQ(solve_iteratively(), "");
  EXPECT_EQ(signal_actions(), actions);
  EXPECT_FALSE(PetscInitializeCalled || SlepcInitializeCalled);
  MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
  MPI_Comm_get_errhandler(world, &handler);
  EXPECT_EQ(handler, MPI_ERRORS_ARE_FATAL);
  MPI_Errhandler_free(&handler);

  const HostsPetsc later;
  EXPECT_EQ(PETSC_COMM_WORLD, world);
  EXPECT_FALSE(has_option("-no_signal_handler"));
}

TEST_F(Hosts, ASessionStartsPetscOnce) {
  static int ends = 0;
  {
    const Session session;
    if (rank_in(world) == 0) solve(MPI_COMM_SELF, known_lp(MPI_COMM_SELF, 5, 50, 3).problem);
    EXPECT_EQ(solve_iteratively(), "");
    PetscRegisterFinalize([]() -> PetscErrorCode {
      ++ends;
      return {};
    });
    EXPECT_EQ(solve_iteratively(), "");
    EXPECT_EQ(ends, 0);
    EXPECT_EQ(PETSC_COMM_WORLD, world);
  }
  EXPECT_EQ(std::exchange(ends, 0), 1);
  EXPECT_FALSE(PetscInitializeCalled || SlepcInitializeCalled);
  EXPECT_EQ(solve_iteratively(), "");
}

TEST_F(Hosts, OneWithPetscKeepsItAndItsOptions) {
  const HostsPetsc petsc("-ksp_type preonly -pc_type ilu -ksp_view ascii -eps_view ascii");
  int errors_seen = 0;
  const auto count_error = [](MPI_Comm, int, const char*, const char*, PetscErrorCode code,
                              PetscErrorType, const char*, void* count) {
    ++*static_cast<int*>(count);
    return code;
  };
  PetscPushErrorHandler(count_error, &errors_seen);
  const auto actions = signal_actions();

  EXPECT_EQ(solve_iteratively(), "");
  EXPECT_EQ(signal_actions(), actions);
  EXPECT_TRUE(PetscInitializeCalled);
  EXPECT_TRUE(has_option("-ksp_type"));
  PetscError(PETSC_COMM_SELF, __LINE__, "test", __FILE__, PETSC_ERR_USER, PETSC_ERROR_INITIAL, " ");
  EXPECT_EQ(errors_seen, 1);
  PetscPopErrorHandler();
}

TEST_F(Hosts, OptionsWithOurPrefixApply) {
  const HostsPetsc petsc("-skipm_ksp_view ascii");
  EXPECT_EQ(solve_iteratively().find("type: chebyshev") != std::string::npos, rank_in(world) == 0);
}

TEST_F(Hosts, ItsSlepcStaysRunning) {
  SlepcInitializeNoArguments();
  EXPECT_EQ(solve_iteratively(), "");
  EXPECT_TRUE(SlepcInitializeCalled);
  SlepcFinalize();
}

TEST_F(Hosts, ItMayStartAndEndSlepcBetweenSolves) {
  const HostsPetsc petsc;
  EXPECT_EQ(solve_iteratively(), "");
  EXPECT_EQ(SlepcInitializeNoArguments(), 0);
  EXPECT_EQ(SlepcFinalize(), 0);
  EXPECT_EQ(solve_iteratively(), "");
}

TEST_F(Hosts, AnOrderingByMetisLeavesSignalsAndRandAlone) {
  struct sigaction ours {};
  struct sigaction former {};
  ours.sa_sigaction = [](int, siginfo_t*, void*) {};
  ours.sa_flags = SA_SIGINFO;
  sigaction(SIGTERM, &ours, &former);
  const auto actions = signal_actions();
  std::srand(5);
  const int next = std::rand();
  std::srand(5);

  solve(world, coupled_qp(world, 1500, 10), {.precond = Precond::exact, .max_iterations = 0});
  EXPECT_EQ(signal_actions(), actions);
  EXPECT_EQ(std::rand(), next);
  sigaction(SIGTERM, &former, nullptr);
}

TEST_F(Hosts, ItsBlasThreadsComeBack) {
  const auto get = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_num_threads"));
  const auto set = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "openblas_set_num_threads"));
  if (get == nullptr) GTEST_SKIP() << "the BLAS is not OpenBLAS";
  set(2);
  const int hosts = get();
  int during = 0;
  solve(world, known.problem, {.threads = 1},
        {.on_note = [&](std::string_view) { during = get(); }});
  EXPECT_EQ(during, 1);
  EXPECT_EQ(get(), hosts);
}

TEST_F(Hosts, TheVariableOfAnotherBlasDoesNotLiftTheLimit) {
  const auto get = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_num_threads"));
  const auto set = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "openblas_set_num_threads"));
  if (get == nullptr || std::getenv("OPENBLAS_NUM_THREADS") != nullptr)
    GTEST_SKIP() << "the BLAS is not OpenBLAS, or has its own setting";
  set(2);
  setenv("MKL_NUM_THREADS", "1", 1);
  int during = 0;
  const Result result =
      solve(world, known.problem, {}, {.on_note = [&](std::string_view) { during = get(); }});
  unsetenv("MKL_NUM_THREADS");
  EXPECT_EQ(during, result.threads);
}

std::atomic<bool> was_terminated = false;

TEST_F(Hosts, ASigtermDuringMetisReachesTheHost) {
  const auto handler_of = [](int signal) {
    struct sigaction action {};
    sigaction(signal, nullptr, &action);
    return action.sa_handler;
  };
  struct sigaction ours {};
  ours.sa_handler = [](int /*signal*/) { was_terminated = true; };
  struct sigaction former {};
  sigaction(SIGTERM, &ours, &former);
  int looks_during_metis = 0;
  {
    // METIS is at work while it has the handler of SIGABRT.
    const std::jthread sender([&, usual = handler_of(SIGABRT)](const std::stop_token& stop) {
      while (!stop.stop_requested() && !was_terminated) {
        std::this_thread::sleep_for(std::chrono::microseconds(200));
        if (handler_of(SIGABRT) == usual) continue;
        // Only on a later look, so that METIS has had its turn at SIGTERM too.
        if (++looks_during_metis > 5 && handler_of(SIGTERM) == ours.sa_handler) std::raise(SIGTERM);
      }
    });
    solve(MPI_COMM_SELF, coupled_qp(MPI_COMM_SELF, 1500, 10),
          {.precond = Precond::exact, .max_iterations = 0});
  }
  sigaction(SIGTERM, &former, nullptr);
  if (!was_terminated && looks_during_metis < 30) GTEST_SKIP() << "METIS has ended too soon";
  EXPECT_TRUE(was_terminated);
}

/// The groups meet at each of their first iterations, which they could not if they took turns.
void solve_in_two_groups() {
  const std::size_t group = rank_in(MPI_COMM_WORLD) % 2;
  MPI_Comm comm = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, static_cast<int>(group), 0, &comm);
  const Known known = known_lp(comm, 10 + 5 * group, 300, group);
  for (const Precond precond : {Precond::hybrid, Precond::block_ldlt}) {
    int meetings = 0;
    const Observer meet{.on_iteration = [&](const Iteration&) {
      if (++meetings <= 3) MPI_Barrier(MPI_COMM_WORLD);
      return Action::proceed;
    }};
    expect_solved(known, solve(comm, known.problem, {.precond = precond}, meet));
    EXPECT_GT(meetings, 3);
  }
  MPI_Comm_free(&comm);
}

TEST_F(Hosts, TwoSolvesRunAtOnceOnSplitCommunicators) {
  solve_in_two_groups();
  const HostsPetsc petsc;
  solve_in_two_groups();
}

TEST_F(Hosts, RanksOutsideTheCommunicatorNeedNotCall) {
  if (rank_in(world) + 1 < size_of(world)) return;
  const Known mine = known_lp(MPI_COMM_SELF, 5, 50, 3);
  expect_solved(mine, solve(MPI_COMM_SELF, mine.problem, {.precond = Precond::hybrid}));
}

TEST_F(Hosts, ACallbackMaySolveToo) {
  const Known inner = known_lp(world, 5, 50, 3);
  const Observer nesting{.on_iteration = [&](const Iteration& iteration) {
    if (iteration.number == 1)
      expect_solved(inner, solve(world, inner.problem, {.precond = Precond::hybrid}));
    return Action::proceed;
  }};
  expect_solved(known, solve(world, known.problem, {.precond = Precond::hybrid}, nesting));
}

TEST_F(Hosts, PetscOnOnlySomeRanksIsRefused) {
  std::optional<HostsPetsc> petsc;
  PETSC_COMM_WORLD = MPI_COMM_SELF;
  if (rank_in(world) == 0) petsc.emplace();
  EXPECT_THAT(error_of([&] { solve(world, known.problem); }),
              testing::HasSubstr(size_of(world) > 1 ? "running on some ranks" : "no error"));
  petsc.reset();
  PETSC_COMM_WORLD = MPI_COMM_NULL;
}

}  // namespace
}  // namespace skipm::test
