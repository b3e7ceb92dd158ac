#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "parallel/communicator.hpp"
#include "skipm/options.hpp"
#include "skipm/result.hpp"

namespace skipm {

/// What a report says beyond the options and the result.
struct RunFacts {
  std::size_t rows = 0;
  std::size_t cols = 0;
  std::size_t peak_memory_bytes = 0;  ///< Of the largest rank.
  bool oversubscribed = false;        ///< Some processor had to serve more than one rank.
  double read_seconds = 0;
  double solve_seconds = 0;
  double total_seconds = 0;
  std::map<std::string, double> extras;  ///< Further keys, from the command.
  std::vector<std::map<std::string, double>>
      path;  ///< An entry for each solve, if there are several.
};

/// Writes the JSON report, with the root's timings. Collective.
void write_report(const Communicator& comm, const Options& options, const Result& result,
                  const RunFacts& facts, const std::string& path);

}  // namespace skipm
