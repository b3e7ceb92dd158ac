#pragma once

#include <fmt/format.h>

#include <functional>
#include <optional>
#include <string_view>
#include <utility>

#include "parallel/communicator.hpp"
#include "skipm/solve.hpp"

namespace skipm {

/// The log of the program, the C interface and the Python package. Only the root writes.
class Log {
 public:
  /// Receives one line of text, without its newline. A sink must not throw.
  using Sink = std::function<void(std::string_view)>;

  /// Either sink may be empty, which discards its text.
  Log(const Communicator& comm, Sink lines, Sink warnings)
      : comm_(comm), lines_(std::move(lines)), warnings_(std::move(warnings)) {}

  /// Logs to standard output unless `quiet`. Warnings go to standard error even when quiet.
  Log(const Communicator& comm, bool quiet);

  /// Writes a line of the form "Label     text".
  template <typename... Arguments>
  void item(std::string_view label, fmt::format_string<Arguments...> format,
            Arguments&&... arguments) const {
    line(
        fmt::format("{:<12}{}", label, fmt::format(format, std::forward<Arguments>(arguments)...)));
  }

  void warning(std::string_view text) const;
  void warnings(std::string_view path, const std::vector<std::string>& texts) const {
    for (const std::string& text : texts) warning(fmt::format("{}: {}", path, text));
  }

  /// The name with the version.
  static std::string_view title();
  void banner(std::size_t threads) const;
  /// Logs the sizes of the problem and the ranges of its coefficients, and warns of extreme ranges.
  /// Collective.
  void problem(std::string_view path, const Problem& problem,
               std::optional<double> read_seconds = {}) const;
  /// Says that the matrix is read from its file for each pass.
  void streaming() const;

  void plan(const Plan& plan) const;
  void note(std::string_view text) const;
  void iteration(const Iteration& iteration);
  void summary(const Result& result) const;

 private:
  void matrix(const Problem& problem) const;
  void ranges(std::string_view path, const Problem& problem) const;
  void line(std::string_view text) const;

  const Communicator& comm_;
  Sink lines_;
  Sink warnings_;
  bool in_table_ = false;
};

/// Returns work(observer), and logs its progress and its result besides telling `plain`. The log
/// begins with the problem if there is one. Collective.
template <typename Work>
auto logged(const Communicator& comm, const Problem* problem, const Observer& plain,
            const Log::Sink& sink, const Work& work) {
  Log log(comm, sink, sink);
  if (problem != nullptr) log.problem(Log::title(), *problem);
  Observer observer = plain;
  observer.on_note = [&](std::string_view text) { log.note(text); };
  observer.on_iteration = [&](const Iteration& iteration) {
    log.iteration(iteration);
    return plain.on_iteration ? plain.on_iteration(iteration) : Action::proceed;
  };
  auto result = work(observer);
  log.summary(result);
  return result;
}

}  // namespace skipm
