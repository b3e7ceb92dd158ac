#include "parallel/blas_threads.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>

namespace skipm {
namespace {

/// A setting of a library that may not be loaded. The libraries behind a binary can change after
/// linking, so the functions are looked up by name.
template <typename Count>
class Setting {
 public:
  Setting(const char* getter, const char* setter)
      : get_(reinterpret_cast<Count (*)()>(dlsym(RTLD_DEFAULT, getter))),
        set_(reinterpret_cast<void (*)(Count)>(dlsym(RTLD_DEFAULT, setter))) {}

  /// Returns the way back.
  [[nodiscard]] std::function<void()> change(Count value) const {
    if (get_ == nullptr || set_ == nullptr) return [] {};
    const Count before = get_();
    set_(value);
    return [set = set_, before] { set(before); };
  }

 private:
  Count (*get_)();
  void (*set_)(Count);
};

}  // namespace

bool environment_sets_blas_threads() {
  constexpr std::array kNames{"OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"};
  return std::ranges::any_of(kNames, [](const char* name) {
    const char* const value = std::getenv(name);
    return value != nullptr && *value != '\0';
  });
}

BlasThreads::BlasThreads(std::size_t threads) {
  static const Setting<int> openblas("openblas_get_num_threads", "openblas_set_num_threads");
  static const Setting<int> mkl("MKL_Get_Max_Threads", "MKL_Set_Num_Threads");
  static const Setting<int> flexiblas("flexiblas_get_num_threads", "flexiblas_set_num_threads");
  static const Setting<std::int64_t> blis("bli_thread_get_num_threads",
                                          "bli_thread_set_num_threads");
  const auto count = static_cast<int>(threads);
  undo_ = {openblas.change(count), mkl.change(count), flexiblas.change(count), blis.change(count)};
}

/// Backwards, since FlexiBLAS passes its setting on to one of the others.
TemporarySettings::~TemporarySettings() {
  std::for_each(undo_.rbegin(), undo_.rend(), [](const auto& undo) { undo(); });
}

NoOpenMpTeams::NoOpenMpTeams() {
  static const Setting<int> levels("omp_get_max_active_levels", "omp_set_max_active_levels");
  static const Setting<int> threads("omp_get_max_threads", "omp_set_num_threads");
  undo_ = {levels.change(0), threads.change(1)};
}

}  // namespace skipm
