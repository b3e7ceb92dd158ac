#pragma once

#include <mutex>

namespace skipm {

/// Every public function holds this, since PETSc and the threads of BLAS belong to the whole
/// process. A callback may call one again.
[[nodiscard]] inline std::unique_lock<std::recursive_mutex> take_turn() {
  static std::recursive_mutex mutex;
  return std::unique_lock(mutex);
}

}  // namespace skipm
