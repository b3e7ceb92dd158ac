#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "parallel/communicator.hpp"
#include "skipm/options.hpp"
#include "skipm/result.hpp"

// The JSON report of a run: status, plan, timings and the history of the iterations.

namespace skipm {

/// What a report says beyond the options and the result.
struct RunFacts {
  std::size_t rows = 0;
  std::size_t cols = 0;
  std::size_t peak_memory_bytes = 0;  ///< The maximum over the ranks.
  bool oversubscribed = false;        ///< Some processor had to serve more than one rank.
  bool simulated = false;             ///< The timings are those of the library in simulation/.
  bool streamed = false;              ///< The matrix was read from its file again for each pass.
  double read_seconds = 0;
  double solve_seconds = 0;
  double total_seconds = 0;
  std::map<std::string, double> extras;  ///< Further keys that the command adds.
  std::vector<std::map<std::string, double>>
      path;  ///< An entry for each solve, if there are several.
};

/// Writes the JSON report, with the root's timings. Collective.
void write_report(const Communicator& comm, const Options& options, const Result& result,
                  const RunFacts& facts, const std::string& path);

}  // namespace skipm
