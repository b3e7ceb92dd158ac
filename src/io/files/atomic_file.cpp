#include "io/files/atomic_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <random>
#include <utility>

#include "io/files/paths.hpp"
#include "parallel/collective_error.hpp"

namespace skipm {
namespace {

namespace fs = std::filesystem;

/// The temporaries of a file begin with this. Its own name might leave no room for more.
std::string temporary_prefix(const fs::path& target) {
  return fmt::format(".skipm-{:016x}-", std::hash<std::string>{}(target.filename()));
}

/// Runs `work` on a descriptor of the file. Returns 0, or the errno of a failure.
template <typename Work>
int with_descriptor(const std::string& path, int flags, Work work) {
  const int descriptor = open(path.c_str(), flags);
  const int cause = descriptor >= 0 && work(descriptor) ? 0 : errno;
  if (descriptor >= 0) close(descriptor);
  return cause;
}

}  // namespace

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
  const fs::path target = resolved(path_, error);
  if (error) fail(error.message());
  working_path_ = target.parent_path() /
                  fmt::format("{}{:08x}.tmp", temporary_prefix(target), std::random_device{}());
  const int descriptor = open(working_path_.c_str(), O_WRONLY | O_CREAT | O_EXCL, 0666);
  if (descriptor < 0) fail(std::strerror(errno));
  if (exists) fchmod(descriptor, old.st_mode & 0777U);
  close(descriptor);
  final_path_ = target;
}

void AtomicFile::reserve(std::size_t bytes) const {
  on_root(comm_, [&] {
    if (final_path_.empty()) return;
    rlimit limit{};
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && bytes > limit.rlim_cur) fail(std::strerror(EFBIG));
#ifdef FALLOC_FL_KEEP_SIZE
    const int cause = with_descriptor(working_path_, O_WRONLY, [&](int descriptor) {
      return fallocate(descriptor, FALLOC_FL_KEEP_SIZE, 0, static_cast<off_t>(bytes)) == 0;
    });
    if (cause == 0) return;
    if (cause == ENOSPC || cause == EDQUOT || cause == EFBIG) fail(std::strerror(cause));
#endif
    std::error_code unknown;  // A failure gives the largest number.
    const std::uintmax_t available = fs::space(working_path_, unknown).available;
    const std::uintmax_t written = fs::file_size(working_path_, unknown);
    if (bytes > written && bytes - written > available) fail(std::strerror(ENOSPC));
  });
}

void AtomicFile::commit(Writers writers) {
  if (working_path_ == path_) return;
  const auto sync = [](int descriptor) { return fsync(descriptor) == 0; };
  fail_together(comm_, [&] {
    if (writers == Writers::root && !comm_.is_root()) return;
    if (const int cause = with_descriptor(working_path_, O_WRONLY, sync); cause != 0)
      fail(std::strerror(cause));
  });
  on_root(comm_, [&] {
    if (rename(working_path_.c_str(), final_path_.c_str()) != 0) fail(std::strerror(errno));
    // That makes the new name last. Some file systems cannot do it.
    with_descriptor(fs::path(std::exchange(final_path_, {})).parent_path(), O_RDONLY, sync);
  });
}

void require_writable(const Communicator& comm, const std::string& path) {
  const AtomicFile trial(comm, path);
}

void remove_abandoned_temporaries(const Communicator& comm, const std::string& path) {
  on_root(comm, [&] {
    std::error_code ignored;
    const fs::path target = resolved(path, ignored);
    for (const fs::path& file : fs::directory_iterator(target.parent_path(), ignored)) {
      if (file.filename().string().starts_with(temporary_prefix(target))) fs::remove(file, ignored);
    }
  });
}

}  // namespace skipm
