#pragma once

// Turns signals into a request to stop, so that a solve can still write its checkpoint and outputs.

namespace skipm::cli {

/// Makes SIGUSR1 request a stop, and ignores SIGXFSZ so that a file size limit is an ordinary
/// failure to write. Call this before anything else: a scheduler's SIGUSR1 may arrive at any time,
/// and by default it kills the process.
void install_early_signal_handlers();

/// While this object lives, SIGTERM and SIGINT also request a stop. Before a solve there is nothing
/// to save, so they end the program as usual. A second SIGINT also ends the program.
class StopOnSignals {
 public:
  StopOnSignals();
  ~StopOnSignals();
  StopOnSignals(const StopOnSignals&) = delete;
  StopOnSignals& operator=(const StopOnSignals&) = delete;
};

/// Whether this rank has received a signal that requests a stop.
bool stop_requested();

}  // namespace skipm::cli
