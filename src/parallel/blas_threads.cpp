#include "parallel/blas_threads.hpp"

#include <dlfcn.h>

#include <cstdint>
#include <cstdlib>
#include <initializer_list>

namespace skipm {
namespace {

/// The BLAS behind a binary can change after linking, so its controls are looked up by name.
template <typename Count>
void call_if_loaded(const char* name, Count threads) {
  if (void* function = dlsym(RTLD_DEFAULT, name)) {
    reinterpret_cast<void (*)(Count)>(function)(threads);
  }
}

}  // namespace

void set_blas_threads(int threads) {
  call_if_loaded("openblas_set_num_threads", threads);
  call_if_loaded("MKL_Set_Num_Threads", threads);
  call_if_loaded("flexiblas_set_num_threads", threads);
  call_if_loaded("bli_thread_set_num_threads", std::int64_t{threads});
}

void set_default_blas_threads() {
  for (const char* name :
       {"OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "OMP_NUM_THREADS"}) {
    const char* value = std::getenv(name);
    if (value != nullptr && *value != '\0') return;
  }
  set_blas_threads(1);
}

NoOpenMpTeams::NoOpenMpTeams() {
  if (void* get = dlsym(RTLD_DEFAULT, "omp_get_max_active_levels")) {
    active_levels_ = reinterpret_cast<int (*)()>(get)();
  }
  call_if_loaded("omp_set_max_active_levels", 0);
}

NoOpenMpTeams::~NoOpenMpTeams() { call_if_loaded("omp_set_max_active_levels", active_levels_); }

}  // namespace skipm
