#pragma once

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>
#include <string>
#include <string_view>

#include "support/files.hpp"

namespace skipm::test {

struct Outcome {
  int code = 0;
  std::string out;
  std::string err;
};

struct Launch {
  std::string prefix = "timeout 300";  ///< Before the launcher.
  std::string program = SKIPM_PROGRAM;
};

/// Runs the program as a user would, in a folder that goes with the test.
class ProgramTest : public testing::Test {
 protected:
  ProgramTest() = default;
  ~ProgramTest() override;

  /// `arguments` go through the shell. One rank runs without a launcher.
  Outcome run(int ranks, std::string_view arguments, const Launch& launch = {});

  /// Runs a command that must succeed, and returns its report.
  nlohmann::json report_of(int ranks, std::string_view arguments);

  /// Expects exit code 2 and one message, which holds `cause`.
  void expect_refusal(int ranks, std::string_view arguments, std::string_view cause);

  void write(std::string_view name, std::string_view content);
  [[nodiscard]] std::string read(std::string_view name) const;
  [[nodiscard]] static std::string example(std::string_view name);

 private:
  std::string folder_ = make_temporary_folder();
};

}  // namespace skipm::test
