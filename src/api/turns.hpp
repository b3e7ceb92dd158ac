#pragma once

#include <mutex>

namespace skipm {

/// Locks the mutex that serialises calls into the library. Every public function holds it, since
/// PETSc and the threads of BLAS belong to the whole process. The mutex is recursive, so a callback
/// may call a public function again.
[[nodiscard]] inline std::unique_lock<std::recursive_mutex> take_turn() {
  static std::recursive_mutex mutex;
  return std::unique_lock(mutex);
}

}  // namespace skipm
