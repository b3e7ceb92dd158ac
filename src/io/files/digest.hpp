#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// A 64-bit hash of named vectors, against accidents and not against forgery. It is a sum over
/// entries, each hashed with its place, so it does not depend on which rank holds what. Zeros add
/// nothing. Files store it, so it must never change.
class Digest {
 public:
  explicit Digest(const Communicator& comm) : comm_(comm) {}

  /// `values` are this rank's part of a vector, from the global index `first`.
  void add(std::string_view name, std::size_t first, ConstSpan values);
  /// Something that every rank holds.
  void add_replicated(std::string_view name, ConstSpan values);
  void add_replicated(std::string_view name, double value) { add_replicated(name, {&value, 1}); }
  /// Dense and sparse storage give the same digest.
  void add_columns(std::string_view name, std::size_t first_col, const Columns& matrix);

  /// Sixteen hexadecimal digits. Collective.
  [[nodiscard]] std::string finish() const;

 private:
  const Communicator& comm_;
  std::uint64_t sum_ = 0;
};

/// Tells one problem from another, whatever file it came from. One pass over A. Collective.
std::string fingerprint(const Communicator& comm, const Problem& problem);

}  // namespace skipm
