#pragma once

#include <mutex>

namespace skipm {

/// Locks the mutex that serialises calls into the library. Every public function holds it, since
/// PETSc and the threads of BLAS belong to the whole process. The mutex is recursive, so a callback
/// may call a public function again.
///
/// Throws InputError in a process that was forked during a call.
[[nodiscard]] std::unique_lock<std::recursive_mutex> take_turn();

/// The same without an exception, for a destructor. The lock is empty in a process that was forked
/// during a call. That has a copy of PETSc's state from the middle of the call, and must not touch
/// it.
[[nodiscard]] std::unique_lock<std::recursive_mutex> take_turn_unless_forked();

}  // namespace skipm
