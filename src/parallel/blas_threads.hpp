#pragma once

namespace skipm {

/// Sets the number of threads of whichever BLAS is loaded: OpenBLAS, MKL, BLIS or FlexiBLAS.
void set_blas_threads(int threads);

/// Sets one thread, since ranks usually fill the cores, unless the environment names a number.
void set_default_blas_threads();

/// While it lives, OpenMP regions that this thread enters run on this thread alone.
class NoOpenMpTeams {
 public:
  NoOpenMpTeams();
  ~NoOpenMpTeams();
  NoOpenMpTeams(const NoOpenMpTeams&) = delete;
  NoOpenMpTeams& operator=(const NoOpenMpTeams&) = delete;

 private:
  int active_levels_ = 0;
};

}  // namespace skipm
