#include "parallel/blas_threads.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>

namespace skipm {
namespace {

/// Changes a setting if its library is loaded, and returns the way back. The libraries behind a
/// binary can change after linking, so the functions are looked up by name.
template <typename Count>
std::function<void()> set_if_loaded(const char* getter, const char* setter, Count value) {
  const auto get = reinterpret_cast<Count (*)()>(dlsym(RTLD_DEFAULT, getter));
  const auto set = reinterpret_cast<void (*)(Count)>(dlsym(RTLD_DEFAULT, setter));
  if (get == nullptr || set == nullptr) return [] {};
  const Count before = get();
  set(value);
  return [set, before] { set(before); };
}

bool environment_sets_threads() {
  constexpr std::array kNames{"OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS",
                              "OMP_NUM_THREADS"};
  return std::ranges::any_of(kNames, [](const char* name) {
    const char* const value = std::getenv(name);
    return value != nullptr && *value != '\0';
  });
}

}  // namespace

BlasThreads::BlasThreads(std::optional<int> threads) {
  if (!threads && environment_sets_threads()) return;
  const int count = threads.value_or(1);
  undo_ = {set_if_loaded("openblas_get_num_threads", "openblas_set_num_threads", count),
           set_if_loaded("MKL_Get_Max_Threads", "MKL_Set_Num_Threads", count),
           set_if_loaded("flexiblas_get_num_threads", "flexiblas_set_num_threads", count),
           set_if_loaded("bli_thread_get_num_threads", "bli_thread_set_num_threads",
                         std::int64_t{count})};
}

/// Backwards, since FlexiBLAS passes its setting on to one of the others.
BlasThreads::~BlasThreads() {
  std::for_each(undo_.rbegin(), undo_.rend(), [](const auto& undo) { undo(); });
}

NoOpenMpTeams::NoOpenMpTeams()
    : undo_(set_if_loaded("omp_get_max_active_levels", "omp_set_max_active_levels", 0)) {}

NoOpenMpTeams::~NoOpenMpTeams() { undo_(); }

}  // namespace skipm
