#pragma once

#include <string>

#include "parallel/communicator.hpp"

namespace skipm {

/// An output file that appears whole or not at all. It is written under a temporary name in the
/// same folder and renamed by commit(). Without a commit, an earlier file of that name survives.
/// A device or pipe, such as /dev/stdout, is written directly.
class AtomicFile {
 public:
  /// Throws InputError if the file cannot be created. Collective.
  AtomicFile(const Communicator& comm, std::string path);
  ~AtomicFile();
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;

  /// The path to write to until commit(). It is the same on every rank.
  [[nodiscard]] const std::string& working_path() const { return working_path_; }

  /// Throws InputError with "path: cannot write: cause".
  [[noreturn]] void fail(const std::string& cause) const;

  /// Allocates disk space for the first `bytes` of the file or, where the file system cannot,
  /// checks that so much is free. Throws InputError if there is not enough. Collective.
  void reserve(std::size_t bytes) const;

  enum class Writers { root, all_ranks };

  /// Gives the file its final name. Call this once the file is closed. Each rank among `writers`
  /// first calls fsync(), so that its node's data are on the disk. Collective.
  void commit(Writers writers = Writers::root);

 private:
  void create();

  const Communicator& comm_;
  std::string path_;
  /// `path_` with links resolved. Set on the root while a temporary exists.
  std::string final_path_;
  std::string working_path_;
};

/// Throws InputError now if writing `path` would fail for want of a folder or of permission.
/// Collective.
void require_writable(const Communicator& comm, const std::string& path);

/// Removes the temporaries that killed writers of `path` have left. Collective.
void remove_abandoned_temporaries(const Communicator& comm, const std::string& path);

}  // namespace skipm
