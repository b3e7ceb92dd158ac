#pragma once

#include <cstddef>
#include <functional>
#include <vector>

namespace skipm {

/// Settings of other libraries, which are put back in reverse order when this ends.
class TemporarySettings {
 public:
  TemporarySettings() = default;
  ~TemporarySettings();
  TemporarySettings(const TemporarySettings&) = delete;
  TemporarySettings& operator=(const TemporarySettings&) = delete;

 protected:
  std::vector<std::function<void()>> undo_;
};

/// While it lives, it sets the threads of whichever BLAS is loaded: OpenBLAS, MKL, BLIS or
/// FlexiBLAS.
struct BlasThreads : TemporarySettings {
  /// Whether a library is left alone if its own variable, such as OPENBLAS_NUM_THREADS, is set.
  enum class Environment { overridden, respected };

  explicit BlasThreads(std::size_t threads, Environment environment = Environment::overridden);
};

/// While it lives, OpenMP regions that this thread enters run on this thread alone. A library
/// that asks is told so, since MUMPS would wait for the other threads for ever.
struct NoOpenMpTeams : TemporarySettings {
  NoOpenMpTeams();
};

}  // namespace skipm
