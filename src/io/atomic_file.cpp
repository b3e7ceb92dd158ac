#include "io/atomic_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <random>
#include <utility>

#include "parallel/collective_error.hpp"

namespace skipm {

AtomicFile::AtomicFile(const Communicator& comm, std::string path)
    : comm_(comm), path_(std::move(path)), working_path_(path_) {
  on_root(comm, [&] { create(); });
  comm.broadcast(working_path_);
}

AtomicFile::~AtomicFile() {
  if (!final_path_.empty()) unlink(working_path_.c_str());
}

void AtomicFile::fail(const std::string& cause) const {
  throw InputError(fmt::format("{}: cannot write: {}", path_, cause));
}

void AtomicFile::create() {
  struct stat old {};
  const bool exists = stat(path_.c_str(), &old) == 0;
  if (exists && S_ISDIR(old.st_mode)) fail("it is a directory");
  if (exists && access(path_.c_str(), W_OK) != 0) fail(std::strerror(errno));
  if (exists && !S_ISREG(old.st_mode)) return;

  std::error_code error;
  const std::filesystem::path target =
      std::filesystem::weakly_canonical(std::filesystem::absolute(path_, error), error);
  if (error) fail(error.message());
  working_path_ = target.parent_path() / fmt::format(".skipm-{:08x}.tmp", std::random_device{}());
  const int descriptor = open(working_path_.c_str(), O_WRONLY | O_CREAT | O_EXCL, 0666);
  if (descriptor < 0) fail(std::strerror(errno));
  if (exists) fchmod(descriptor, old.st_mode & 0777U);
  close(descriptor);
  final_path_ = target;
}

void AtomicFile::commit() {
  on_root(comm_, [&] {
    if (final_path_.empty()) return;
    const int descriptor = open(working_path_.c_str(), O_WRONLY);
    const bool synced = descriptor >= 0 && fsync(descriptor) == 0;
    const int cause = errno;
    if (descriptor >= 0) close(descriptor);
    if (!synced) fail(std::strerror(cause));
    if (rename(working_path_.c_str(), final_path_.c_str()) != 0) fail(std::strerror(errno));
    final_path_.clear();
  });
}

void require_writable(const Communicator& comm, const std::string& path) {
  const AtomicFile trial(comm, path);
}

}  // namespace skipm
