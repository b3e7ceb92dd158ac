#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "linalg/matrix/matrix_storage.hpp"
#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// A 64-bit hash of named vectors, which detects accidents but not forgery. It is a sum over
/// entries, each hashed with its global index, so it does not depend on which rank holds what.
/// Zeros add nothing. Files store digests, so the hash function must never change.
class Digest {
 public:
  explicit Digest(const Communicator& comm) : comm_(comm) {}

  /// Adds `values`, this rank's part of a vector, which begins at the global index `first`.
  void add(std::string_view name, std::size_t first, ConstSpan values);
  /// Adds a vector or a number that every rank holds. Only the root's copy is counted.
  void add_replicated(std::string_view name, ConstSpan values);
  void add_replicated(std::string_view name, double value) { add_replicated(name, {&value, 1}); }
  /// Adds this rank's columns of a matrix. Dense and sparse storage give the same digest.
  void add_columns(std::string_view name, std::size_t first_col, const Matrix& matrix);

  /// Returns the digest of what all ranks have added, as sixteen hexadecimal digits. Collective.
  [[nodiscard]] std::string finish() const;

 private:
  const Communicator& comm_;
  std::uint64_t sum_ = 0;
};

/// A digest of all the data of `problem`, which tells it from other problems whatever file it came
/// from. Costs one pass over A. Collective.
std::string fingerprint(const Communicator& comm, const Problem& problem);

}  // namespace skipm
