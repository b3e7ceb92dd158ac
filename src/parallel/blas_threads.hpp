#pragma once

#include <functional>
#include <optional>
#include <vector>

namespace skipm {

/// While it lives, it sets the threads of whichever BLAS is loaded: OpenBLAS, MKL, BLIS or
/// FlexiBLAS.
class BlasThreads {
 public:
  /// The default is one, since ranks usually fill the cores, unless the environment names a number.
  explicit BlasThreads(std::optional<int> threads = std::nullopt);
  ~BlasThreads();
  BlasThreads(const BlasThreads&) = delete;
  BlasThreads& operator=(const BlasThreads&) = delete;

 private:
  std::vector<std::function<void()>> undo_;
};

/// While it lives, OpenMP regions that this thread enters run on this thread alone.
class NoOpenMpTeams {
 public:
  NoOpenMpTeams();
  ~NoOpenMpTeams();
  NoOpenMpTeams(const NoOpenMpTeams&) = delete;
  NoOpenMpTeams& operator=(const NoOpenMpTeams&) = delete;

 private:
  std::function<void()> undo_;
};

}  // namespace skipm
