#include "api/turns.hpp"

#include <dlfcn.h>
#include <pthread.h>

#include "skipm/error.hpp"

namespace skipm {
namespace {

std::recursive_mutex turn_mutex;
bool is_forked_in_call = false;

/// A child has none of OpenMP's threads, and GNU's runtime would wait for them for ever. So the
/// forking thread ends its team, which the next parallel loop starts anew.
void before_fork() {
  constexpr int kSoftPause = 1;
  static const auto pause =
      reinterpret_cast<int (*)(int)>(dlsym(RTLD_DEFAULT, "omp_pause_resource_all"));
  if (pause != nullptr) pause(kSoftPause);
}

void in_child() { is_forked_in_call = !std::unique_lock(turn_mutex, std::try_to_lock).owns_lock(); }

}  // namespace

std::unique_lock<std::recursive_mutex> take_turn_unless_forked() {
  [[maybe_unused]] static const int registered = pthread_atfork(before_fork, nullptr, in_child);
  if (is_forked_in_call) return {};
  return std::unique_lock(turn_mutex);
}

std::unique_lock<std::recursive_mutex> take_turn() {
  auto turn = take_turn_unless_forked();
  if (!turn) {
    throw InputError(
        "this process was forked while its parent was solving: fork between solves, or start "
        "workers anew");
  }
  return turn;
}

}  // namespace skipm
