#pragma once

#include <string>

#include "parallel/partition.hpp"
#include "skipm/problem.hpp"
#include "solve/checkpoint.hpp"

namespace skipm {

/// Writes and reads the checkpoints of one problem, as HDF5. Every function is collective.
class CheckpointFiles {
 public:
  CheckpointFiles(const Communicator& comm, const Problem& problem);

  /// Atomically.
  void write(const Checkpoint& checkpoint, const std::string& path) const;

  /// The file may come from any number of ranks. Throws InputError if it is damaged, or belongs to
  /// another problem.
  [[nodiscard]] Checkpoint read(const std::string& path) const;

 private:
  [[nodiscard]] std::string checksum(const Checkpoint& checkpoint, std::string_view route) const;

  const Communicator& comm_;
  Share cols_;
  std::size_t rows_;
  std::string fingerprint_;
};

}  // namespace skipm
