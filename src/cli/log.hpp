#pragma once

#include <fmt/format.h>

#include <string_view>
#include <utility>

#include "io/results/report.hpp"
#include "parallel/communicator.hpp"
#include "skipm/problem.hpp"
#include "skipm/result.hpp"

namespace skipm::cli {

/// The log on the root's standard output. Every line is flushed, so that a batch job's file is
/// always up to date.
class Log {
 public:
  Log(const Communicator& comm, bool quiet) : comm_(comm), quiet_(quiet) {}

  /// A line of the form "Label     text".
  template <typename... Arguments>
  void item(std::string_view label, fmt::format_string<Arguments...> format,
            Arguments&&... arguments) const {
    line(
        fmt::format("{:<12}{}", label, fmt::format(format, std::forward<Arguments>(arguments)...)));
  }

  /// On standard error, and even when quiet.
  void warning(std::string_view text) const;

  void banner(std::size_t threads) const;
  /// Collective.
  void problem(std::string_view path, const Problem& problem, double read_seconds) const;
  void plan(const Plan& plan) const;
  void note(std::string_view text) const;
  void iteration(const Iteration& iteration);
  void summary(const Result& result, const RunFacts& facts) const;

 private:
  void ranges(std::string_view path, const Problem& problem) const;
  void line(std::string_view text) const;

  const Communicator& comm_;
  bool quiet_;
  bool in_table_ = false;
};

}  // namespace skipm::cli
