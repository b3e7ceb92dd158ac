#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <set>
#include <span>
#include <string>

#include "io/files/atomic_file.hpp"
#include "io/hdf5/hdf5.hpp"
#include "linalg/vectors.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// Writes an HDF5 file atomically, each rank its own part, through MPI-IO. Every function is
/// collective and throws InputError on failure. A dataset may be named "group/name".
class Hdf5Writer {
 public:
  Hdf5Writer(const Communicator& comm, const std::string& path);
  ~Hdf5Writer();
  Hdf5Writer(const Hdf5Writer&) = delete;
  Hdf5Writer& operator=(const Hdf5Writer&) = delete;

  /// Writes a vector that consists of the ranks' `local` values, in rank order.
  void write(const std::string& name, ConstSpan local);
  void write(const std::string& name, std::span<const std::size_t> local);
  void write(const std::string& name, std::span<const std::uint32_t> local);

  /// Writes a vector that every rank holds, from the root's copy.
  void write_replicated(const std::string& name, ConstSpan values) {
    write(name, comm_.is_root() ? values : ConstSpan());
  }

  /// Writes the ranks' columns, in rank order, as one dataset of shape (rows, all columns).
  void write(const std::string& name, const DenseColumns& local);

  /// Sets an attribute of the root group. The value must be the same on every rank.
  void set_attribute(const std::string& name, double value);
  void set_attribute(const std::string& name, int value);
  void set_attribute(const std::string& name, const std::string& value);

  void commit();

 private:
  void together(const std::function<void()>& work);
  void guarded(const std::function<void()>& work);
  void reserve_more(std::size_t bytes);
  void create_group_of(const std::string& name);
  hdf5::Handle create(const std::string& name, hid_t type, const hdf5::Shape& shape);
  void write_vector(const std::string& name, hid_t file_type, hid_t memory_type, const void* local,
                    std::size_t count);
  void write_attribute(const std::string& name, hid_t type, const void* value);

  const Communicator& comm_;
  AtomicFile output_;
  hdf5::Handle file_;
  std::set<std::string> groups_;
  std::size_t reserved_ = 0;
  bool failed_together_ = false;
};

}  // namespace skipm
