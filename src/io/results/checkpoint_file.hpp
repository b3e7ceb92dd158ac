#pragma once

#include <string>

#include "parallel/partition.hpp"
#include "skipm/problem.hpp"
#include "solve/run/checkpoint.hpp"

namespace skipm {

/// Writes and reads the checkpoints of one problem, as HDF5. Every function is collective.
class CheckpointFiles {
 public:
  /// The problem must outlive this.
  CheckpointFiles(const Communicator& comm, const Problem& problem);

  /// Writes the present format, atomically.
  void write(const Checkpoint& checkpoint, const std::string& path) const;

  /// The file may come from any number of ranks, and have any released format. Throws InputError if
  /// it is damaged, or belongs to another problem.
  [[nodiscard]] Checkpoint read(const std::string& path) const;

 private:
  /// `route` is what the format stores of the attempt.
  [[nodiscard]] std::string checksum(const Checkpoint& checkpoint, std::string_view route) const;

  const Communicator& comm_;
  const Problem& problem_;
  Share cols_;
  std::string fingerprint_;
};

}  // namespace skipm
