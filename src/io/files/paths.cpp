#include "io/files/paths.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "parallel/collective_error.hpp"

namespace skipm {

std::filesystem::path resolved(const std::string& path, std::error_code& error) {
  return std::filesystem::weakly_canonical(std::filesystem::absolute(path, error), error);
}

void require_readable_file(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0 || access(path.c_str(), R_OK) != 0) {
    throw InputError(fmt::format("{}: cannot open: {}", path, std::strerror(errno)));
  }
  if (S_ISDIR(status.st_mode)) throw InputError(fmt::format("{}: is a directory", path));
  if (!S_ISREG(status.st_mode)) {
    throw InputError(
        fmt::format("{}: is not a regular file, so the ranks cannot each read it", path));
  }
}

void require_distinct_files(const Communicator& comm, const std::vector<std::string>& inputs,
                            const std::vector<std::string>& outputs) {
  on_root(comm, [&] {
    std::error_code ignored;
    std::vector<std::filesystem::path> taken(inputs.size());
    std::ranges::transform(inputs, taken.begin(),
                           [&](const std::string& path) { return resolved(path, ignored); });
    for (const std::string& path : outputs) {
      if (path.empty() || std::filesystem::is_other(path, ignored)) continue;
      if (std::ranges::count(taken, resolved(path, ignored)) > 0) {
        throw InputError(path + ": this output would overwrite another file of the same command");
      }
      taken.push_back(resolved(path, ignored));
    }
  });
}

}  // namespace skipm
