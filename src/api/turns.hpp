#pragma once

#include <mutex>

namespace skipm {

/// Locks the mutex that serialises calls into the library. Every public function holds it, since
/// PETSc and the threads of BLAS belong to the whole process. The mutex is recursive, so a callback
/// may call a public function again.
///
/// Throws InputError in a process that was forked during a call.
[[nodiscard]] std::unique_lock<std::recursive_mutex> take_turn();

/// Whether this process was forked while its parent was inside the library. It then has a copy of
/// PETSc's state from the middle of that call, and must not touch it.
bool was_forked_in_call();

}  // namespace skipm
