#include "parallel/blas_threads.hpp"

#include <dlfcn.h>

#include <algorithm>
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

  [[nodiscard]] bool is_loaded() const { return get_ != nullptr && set_ != nullptr; }

  /// Returns the way back.
  [[nodiscard]] std::function<void()> change(Count value) const {
    if (!is_loaded()) return [] {};
    const Count before = get_();
    set_(value);
    return [set = set_, before] { set(before); };
  }

 private:
  Count (*get_)();
  void (*set_)(Count);
};

bool is_set(const char* variable) {
  const char* const value = std::getenv(variable);
  return value != nullptr && *value != '\0';
}

const Setting<int>& openmp_threads() {
  static const Setting<int> threads("omp_get_max_threads", "omp_set_num_threads");
  return threads;
}

/// Such a build ignores OPENBLAS_NUM_THREADS, and follows OpenMP's number of threads.
bool openblas_uses_openmp() {
  static const auto kind =
      reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_parallel"));
  return kind != nullptr && kind() == 2;
}

}  // namespace

BlasThreads::BlasThreads(std::size_t threads, Environment environment) {
  static const Setting<int> openblas("openblas_get_num_threads", "openblas_set_num_threads");
  static const Setting<int> mkl("MKL_Get_Max_Threads", "MKL_Set_Num_Threads");
  static const Setting<int> flexiblas("flexiblas_get_num_threads", "flexiblas_set_num_threads");
  static const Setting<std::int64_t> blis("bli_thread_get_num_threads",
                                          "bli_thread_set_num_threads");
  const auto count = static_cast<int>(threads);
  const auto is_chosen = [&](const char* variable) {
    return environment == Environment::respected && is_set(variable);
  };
  bool any_is_chosen = false;
  const auto limit = [&](const auto& library, bool is_left_alone) {
    any_is_chosen = any_is_chosen || (is_left_alone && library.is_loaded());
    if (!is_left_alone) undo_.push_back(library.change(count));
  };
  // This comes first and is undone last, since OpenBLAS's own setter may change it too.
  if (openblas_uses_openmp()) undo_.push_back(openmp_threads().change(count));
  limit(openblas, is_chosen("OPENBLAS_NUM_THREADS") && !openblas_uses_openmp());
  limit(mkl, is_chosen("MKL_NUM_THREADS"));
  limit(blis, is_chosen("BLIS_NUM_THREADS"));
  limit(flexiblas, any_is_chosen);
}

/// Backwards, since FlexiBLAS passes its setting on to one of the others.
TemporarySettings::~TemporarySettings() {
  std::for_each(undo_.rbegin(), undo_.rend(), [](const auto& undo) { undo(); });
}

NoOpenMpTeams::NoOpenMpTeams() {
  static const Setting<int> levels("omp_get_max_active_levels", "omp_set_max_active_levels");
  undo_ = {levels.change(0), openmp_threads().change(1)};
}

}  // namespace skipm
