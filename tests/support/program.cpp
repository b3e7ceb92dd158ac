#include "support/program.hpp"

#include <fmt/format.h>
#include <sys/wait.h>

#include <cstdlib>

namespace skipm::test {

ProgramTest::~ProgramTest() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

Outcome ProgramTest::run(int ranks, std::string_view arguments, const Launch& launch) {
  const std::string launcher = ranks == 1 ? "" : fmt::format("{} {}", SKIPM_MPIEXEC, ranks);
  const std::string command = fmt::format("cd '{}' && {} {} {} {} </dev/null >.out 2>.err", folder_,
                                          launch.prefix, launcher, launch.program, arguments);
  const int status = std::system(command.c_str());
  return {.code = WIFEXITED(status) ? WEXITSTATUS(status) : -1,
          .out = read(".out"),
          .err = read(".err")};
}

nlohmann::json ProgramTest::report_of(int ranks, std::string_view arguments) {
  write("report.json", "{}");
  const Outcome outcome = run(ranks, fmt::format("{} --report report.json", arguments));
  EXPECT_EQ(outcome.code, 0) << arguments << '\n' << outcome.out << outcome.err;
  return nlohmann::json::parse(read("report.json"));
}

void ProgramTest::expect_refusal(int ranks, std::string_view arguments, std::string_view cause) {
  SCOPED_TRACE(arguments);
  const Outcome outcome = run(ranks, arguments);
  EXPECT_EQ(outcome.code, 2);
  EXPECT_THAT(outcome.err, testing::HasSubstr(std::string(cause)));
  EXPECT_THAT(outcome.err, testing::HasSubstr("skipm: error: "));
  EXPECT_EQ(outcome.err.find("skipm: error: "), outcome.err.rfind("skipm: error: ")) << outcome.err;
}

void ProgramTest::write(std::string_view name, std::string_view content) {
  write_file(fmt::format("{}/{}", folder_, name), content);
}

std::string ProgramTest::read(std::string_view name) const {
  return read_file(fmt::format("{}/{}", folder_, name));
}

std::string ProgramTest::example(std::string_view name) {
  return read_file(fmt::format("{}/{}", SKIPM_EXAMPLES, name));
}

}  // namespace skipm::test
