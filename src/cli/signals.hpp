#pragma once

namespace skipm::cli {

/// Makes SIGUSR1 ask for a stop, and a file size limit an ordinary failure to write. It comes
/// before anything else: a scheduler's warning may arrive at any time, and by default it kills.
void install_early_signal_handlers();

/// While it lives, SIGTERM and SIGINT ask for a stop too. Before a solve there is nothing to save,
/// so they end the program as usual. So does a second SIGINT.
class StopOnSignals {
 public:
  StopOnSignals();
  ~StopOnSignals();
  StopOnSignals(const StopOnSignals&) = delete;
  StopOnSignals& operator=(const StopOnSignals&) = delete;
};

/// Whether this rank has had one of those signals.
bool stop_requested();

}  // namespace skipm::cli
