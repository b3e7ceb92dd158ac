#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "io/hdf5/hdf5.hpp"
#include "linalg/dense/entry_type.hpp"
#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// Reads parts of the numeric datasets of one HDF5 file, of any integer or floating-point type.
/// Nothing here communicates: each rank opens the file by itself. Every failure is an InputError
/// that names the file and the dataset.
class Hdf5Reader {
 public:
  explicit Hdf5Reader(std::string path);

  [[noreturn]] void fail(std::string_view name, std::string_view cause) const;

  [[nodiscard]] bool has(const std::string& name) const;
  [[nodiscard]] bool is_group(const std::string& name) const;
  /// The names in a group, or none if there is no such group.
  [[nodiscard]] std::vector<std::string> members(const std::string& group) const;
  [[nodiscard]] hdf5::Shape shape(const std::string& name) const;

  /// The length of a vector, which may also be stored as a matrix of one row or one column.
  [[nodiscard]] std::size_t length(const std::string& name) const;
  /// Fails unless the vector has `expected` entries, one for each `unit`.
  void require_length(const std::string& name, std::size_t expected, std::string_view unit) const;

  [[nodiscard]] Vector read(const std::string& name, std::size_t first, std::size_t count) const;

  /// The narrow type that a dataset is stored in, or else float64. h5py's bool counts as int8.
  [[nodiscard]] EntryType entry_type(const std::string& name) const;

  /// The shape of a two-dimensional dataset's chunks, which is 1 × 1 if it has none.
  [[nodiscard]] hdf5::Shape chunk_shape(const std::string& name) const;

  /// Reads `count` entries from `first` on, row after row, into an array of that type.
  void read_block(const std::string& name, const hdf5::Shape& first, const hdf5::Shape& count,
                  EntryType type, void* values) const;

  /// Reads a dataset that holds one number or Boolean.
  [[nodiscard]] double read_number(const std::string& name) const;

  [[nodiscard]] bool has_attribute(const std::string& object, const std::string& name) const;
  /// Reads an attribute of the root group that holds one number or Boolean, if it exists.
  [[nodiscard]] std::optional<double> number_attribute(const std::string& name) const;
  /// Reads a string attribute of `object`, if it exists.
  [[nodiscard]] std::optional<std::string> text_attribute(const std::string& object,
                                                          const std::string& name) const;

  /// Fails if the attribute `format_version` is above `supported`. A file without it has version 1.
  void require_version(int supported) const;

 private:
  template <typename Work>
  auto guarded(std::string_view name, Work work) const;
  [[nodiscard]] hdf5::Handle open_dataset(const std::string& name) const;

  std::string path_;
  hdf5::Handle file_;
};

/// Whether a file is HDF5, by its extension or by its first bytes. Collective.
bool reads_as_hdf5(const Communicator& comm, const std::string& path);

}  // namespace skipm
