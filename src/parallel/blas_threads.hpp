#pragma once

#include <cstddef>
#include <functional>
#include <vector>

namespace skipm {

/// Whether a variable such as OPENBLAS_NUM_THREADS is set.
bool environment_sets_blas_threads();

/// While it lives, it sets the threads of whichever BLAS is loaded: OpenBLAS, MKL, BLIS or
/// FlexiBLAS.
class BlasThreads {
 public:
  explicit BlasThreads(std::size_t threads);
  ~BlasThreads();
  BlasThreads(const BlasThreads&) = delete;
  BlasThreads& operator=(const BlasThreads&) = delete;

 private:
  std::vector<std::function<void()>> undo_;
};

/// While it lives, OpenMP regions that this thread enters run on this thread alone. A library
/// that asks is told so, since MUMPS would wait for the other threads for ever.
class NoOpenMpTeams {
 public:
  NoOpenMpTeams();
  ~NoOpenMpTeams();
  NoOpenMpTeams(const NoOpenMpTeams&) = delete;
  NoOpenMpTeams& operator=(const NoOpenMpTeams&) = delete;

 private:
  std::vector<std::function<void()>> undo_;
};

}  // namespace skipm
