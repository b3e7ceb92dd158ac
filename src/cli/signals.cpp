#include "cli/signals.hpp"

#include <atomic>
#include <csignal>

namespace skipm::cli {
namespace {

/// Atomic, since a signal may be delivered to a thread of MPI or BLAS.
std::atomic<bool> requested = false;
static_assert(std::atomic<bool>::is_always_lock_free);

void request_stop(int /*signal*/) { requested = true; }

void set_handler(int signal, void (*handler)(int), unsigned flags = 0) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = static_cast<int>(SA_RESTART | flags);
  sigaction(signal, &action, nullptr);
}

}  // namespace

void install_early_signal_handlers() {
  set_handler(SIGUSR1, request_stop);
  set_handler(SIGXFSZ, SIG_IGN);
}

StopOnSignals::StopOnSignals() {
  set_handler(SIGTERM, request_stop);
  set_handler(SIGINT, request_stop, SA_RESETHAND);
}

StopOnSignals::~StopOnSignals() {
  set_handler(SIGTERM, SIG_DFL);
  set_handler(SIGINT, SIG_DFL);
}

bool stop_requested() { return requested; }

}  // namespace skipm::cli
