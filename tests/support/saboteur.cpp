// Linked into a copy of the program, to make one rank fail at a chosen place:
//
//     SKIPM_SABOTAGE="RANK PHASE KIND"
//
// KIND is "memory" (an allocation fails), "mpi" (a reduction fails), "quota" (files may
// not grow beyond 150 kB), "crash", or the number of a signal to raise. PHASE is a name from
// Activity. The rank -1 stands for all.

#include <mpi.h>
#include <sys/resource.h>

#include <array>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <new>
#include <string_view>

#include "parallel/activity.hpp"

namespace {

struct Plan {
  Plan() {
    const char* const setting = std::getenv("SKIPM_SABOTAGE");
    armed = setting != nullptr &&
            std::sscanf(setting, "%d %31s %31s", &rank, phase.data(), kind.data()) == 3;
  }

  bool armed = false;
  int rank = 0;
  std::array<char, 32> phase{};
  std::array<char, 32> kind{};
};

Plan plan;

bool is_due(std::string_view kind) {
  if (!plan.armed || kind != plan.kind.data() ||
      std::string_view(skipm::Activity::current()) != plan.phase.data()) {
    return false;
  }
  int rank = 0;
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  plan.armed = false;
  return rank == plan.rank || plan.rank < 0;
}

}  // namespace

void* operator new(std::size_t size) {
  if (is_due("memory")) throw std::bad_alloc();
  if (const rlimit quota{50'000, 50'000}; is_due("quota")) setrlimit(RLIMIT_FSIZE, &quota);
  if (is_due("crash")) std::raise(SIGKILL);
  if (const int signal = std::atoi(plan.kind.data()); signal > 0 && is_due(plan.kind.data())) {
    std::raise(signal);
  }
  void* const memory = std::malloc(size > 0 ? size : 1);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }

int MPI_Allreduce(const void* sendbuf, void* recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                  MPI_Comm comm) {
  return is_due("mpi") ? MPI_ERR_OTHER
                       : PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm);
}
