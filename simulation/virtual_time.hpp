#pragma once

#include <mpi.h>

// A library to preload into a run that has more ranks than cores. It gives each rank the time that
// it would show on a core of its own, with a modelled network between the ranks. All of the
// solver's timings then hold the critical path of such a run. docs/clusters.md lists its limits.
//
// A rank's *virtual time* advances with its processor time, except inside MPI. There it jumps to
// when the call would have ended, which depends on the virtual times of the other ranks.

namespace skipm::simulation {

/// The environment gives it, as SKIPM_LATENCY in seconds and SKIPM_BANDWIDTH in bytes per second.
struct Network {
  double latency = 2e-6;
  double bandwidth = 1e9;

  /// The best of a binomial tree and a pipelined one, to broadcast or to reduce so many bytes.
  [[nodiscard]] double tree(int ranks, double bytes) const;
  /// Recursive halving or doubling, in which each rank has one part of the bytes.
  [[nodiscard]] double butterfly(int ranks, double bytes) const;
  [[nodiscard]] double allreduce(int ranks, double bytes) const;
};

const Network& network();

/// The virtual time of the calling thread's rank, in seconds.
double now();

/// Stops the virtual time for the length of an MPI call, and then sets it to `time`.
class Call {
 public:
  Call();
  ~Call();
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  /// Whether MPI has made this call itself, from within another.
  [[nodiscard]] bool is_nested() const { return is_nested_; }

  /// Marks a test or a probe that has found nothing. Spinning on those is waiting, and not work.
  void found_nothing() const;

  double time;

 private:
  bool is_nested_;
};

/// The function of this name in the MPI library itself.
void* real_symbol(const char* name);

double bytes_of(double count, MPI_Datatype type);

}  // namespace skipm::simulation

// NOLINTBEGIN(cppcoreguidelines-macro-usage, bugprone-macro-parentheses)

/// MPI's own function PMPI_name.
#define SKIPM_REAL(name)                                                                         \
  [] {                                                                                           \
    static auto* const function =                                                                \
        reinterpret_cast<decltype(&PMPI_##name)>(skipm::simulation::real_symbol("PMPI_" #name)); \
    return function;                                                                             \
  }()

/// Begins the definition of MPI_name. It replaces PMPI_name too, which is what the Fortran bindings
/// call, and so MUMPS.
#define SKIPM_REPLACE(name, ...)                                                \
  extern "C" int MPI_##name(__VA_ARGS__) __attribute__((alias("PMPI_" #name))); \
  extern "C" int PMPI_##name(__VA_ARGS__)

// NOLINTEND(cppcoreguidelines-macro-usage, bugprone-macro-parentheses)
