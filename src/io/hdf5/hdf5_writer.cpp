#include "io/hdf5/hdf5_writer.hpp"

#include <algorithm>
#include <exception>
#include <numeric>

#include "linalg/matrix/transpose.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/partition.hpp"

namespace skipm {

using hdf5::check;
using hdf5::Handle;
using hdf5::Shape;

namespace {

/// Room for the metadata of any of our files.
constexpr std::size_t kMetadataBytes = std::size_t{1} << 16;

void write_block(const Handle& dataset, hid_t type, const Shape& first, const Shape& count,
                 const void* values, hid_t transfer = H5P_DEFAULT) {
  check(H5Dwrite(dataset.get(), type, hdf5::make_space(count).get(),
                 hdf5::select_block(dataset, first, count).get(), transfer, values));
}

}  // namespace

/// Runs collective work, and notes if it fails in the way that all ranks share.
void Hdf5Writer::together(const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError&) {
    failed_together_ = true;
    throw;
  }
}

/// HDF5's collective calls fail on all ranks or on none, so they too can run inside this.
void Hdf5Writer::guarded(const std::function<void()>& work) {
  const auto translated = [&] {
    try {
      work();
    } catch (const hdf5::Error& error) {
      output_.fail(error.what());
    }
  };
  together([&] { fail_together(comm_, translated); });
}

/// Closing is collective. A rank that fails alone would wait in it, and never get to end the job.
Hdf5Writer::~Hdf5Writer() {
  if (std::uncaught_exceptions() > 0 && !failed_together_) file_.abandon();
}

Hdf5Writer::Hdf5Writer(const Communicator& comm, const std::string& path)
    : comm_(comm), output_(comm, path) {
  hdf5::silence();
  output_.reserve(kMetadataBytes);
  guarded([&] {
    const Handle access(H5Pcreate(H5P_FILE_ACCESS));
    if (comm.size() > 1) check(H5Pset_fapl_mpio(access.get(), comm.handle(), MPI_INFO_NULL));
    check(H5Pset_file_locking(access.get(), false, true));
    // From this version on, the metadata have checksums.
    check(H5Pset_libver_bounds(access.get(), H5F_LIBVER_V18, H5F_LIBVER_V18));
    const Handle creation(H5Pcreate(H5P_FILE_CREATE));
    check(H5Pset_obj_track_times(creation.get(), false));
    file_ = Handle(
        H5Fcreate(output_.working_path().c_str(), H5F_ACC_TRUNC, creation.get(), access.get()));
  });
  reserve_more(kMetadataBytes);
}

/// MPI-IO answers a full disk with a short count that HDF5 overlooks, or with a hang. So the space
/// is claimed before any rank writes.
void Hdf5Writer::reserve_more(std::size_t bytes) {
  together([&] { output_.reserve(reserved_ += bytes); });
}

void Hdf5Writer::create_group_of(const std::string& name) {
  const std::size_t slash = name.find('/');
  const std::string group = name.substr(0, slash);
  if (slash == std::string::npos || !groups_.insert(group).second) return;
  const Handle creation(H5Pcreate(H5P_GROUP_CREATE));
  check(H5Pset_obj_track_times(creation.get(), false));
  Handle(H5Gcreate2(file_.get(), group.c_str(), H5P_DEFAULT, creation.get(), H5P_DEFAULT)).close();
}

Handle Hdf5Writer::create(const std::string& name, hid_t type, const Shape& shape) {
  reserve_more(std::accumulate(shape.begin(), shape.end(), H5Tget_size(type), std::multiplies()));
  Handle dataset;
  guarded([&] {
    create_group_of(name);
    const Handle creation(H5Pcreate(H5P_DATASET_CREATE));
    check(H5Pset_fill_time(creation.get(), H5D_FILL_TIME_NEVER));
    // Without time stamps, equal contents give equal files.
    check(H5Pset_obj_track_times(creation.get(), false));
    dataset = Handle(H5Dcreate2(file_.get(), name.c_str(), type, hdf5::make_space(shape).get(),
                                H5P_DEFAULT, creation.get(), H5P_DEFAULT));
  });
  return dataset;
}

void Hdf5Writer::write_vector(const std::string& name, hid_t file_type, hid_t memory_type,
                              const void* local, std::size_t count) {
  const Share share = share_of(comm_, count);
  const Handle dataset = create(name, file_type, {share.global});
  guarded([&] {
    if (count > 0) write_block(dataset, memory_type, {share.first}, {count}, local);
  });
}

void Hdf5Writer::write(const std::string& name, ConstSpan local) {
  write_vector(name, H5T_IEEE_F64LE, H5T_NATIVE_DOUBLE, local.data(), local.size());
}

// SciPy wants signed indices. Ours are small enough to have the same bits either way.
void Hdf5Writer::write(const std::string& name, std::span<const std::size_t> local) {
  write_vector(name, H5T_STD_I64LE, H5T_NATIVE_INT64, local.data(), local.size());
}

void Hdf5Writer::write(const std::string& name, std::span<const std::uint32_t> local) {
  write_vector(name, H5T_STD_I32LE, H5T_NATIVE_INT32, local.data(), local.size());
}

void Hdf5Writer::write(const std::string& name, const DenseColumns& local) {
  const Share share = share_of(comm_, local.cols);
  const Handle dataset = create(name, H5T_IEEE_F64LE, {local.rows, share.global});
  std::vector<hdf5::Tile> tiles = hdf5::tiles(local.rows, share.first, share.end(), {1, 1});
  Vector buffer;
  guarded([&] {
    for (const hdf5::Tile& tile : tiles)
      buffer.resize(std::max(buffer.size(), tile.rows * tile.cols));
  });
  // A tile is a short piece of each of many rows. MPI-IO can join the ranks' pieces only if they
  // write together, so a rank that has fewer tiles writes empty ones.
  tiles.resize(comm_.max(tiles.size()));
  for (const hdf5::Tile& tile : tiles) {
    guarded([&] {
      const Handle transfer(H5Pcreate(H5P_DATASET_XFER));
      if (comm_.size() > 1) check(H5Pset_dxpl_mpio(transfer.get(), H5FD_MPIO_COLLECTIVE));
      if (tile.cols > 0) {
        transpose(&local.entries()[tile.first_row + (tile.first_col - share.first) * local.rows],
                  local.rows, tile.cols, tile.rows, buffer.data(), tile.cols);
      }
      write_block(dataset, H5T_NATIVE_DOUBLE, {tile.first_row, tile.first_col},
                  {tile.rows, tile.cols}, buffer.data(), transfer.get());
    });
  }
}

void Hdf5Writer::write_attribute(const std::string& name, hid_t type, const void* value) {
  const Handle attribute(H5Acreate2(file_.get(), name.c_str(), type, hdf5::make_space({}).get(),
                                    H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(attribute.get(), type, value));
}

void Hdf5Writer::set_attribute(const std::string& name, double value) {
  guarded([&] { write_attribute(name, H5T_NATIVE_DOUBLE, &value); });
}

void Hdf5Writer::set_attribute(const std::string& name, int value) {
  guarded([&] { write_attribute(name, H5T_NATIVE_INT, &value); });
}

/// Of fixed length, since parallel HDF5 cannot write the other kind.
void Hdf5Writer::set_attribute(const std::string& name, const std::string& value) {
  guarded([&] {
    const Handle type(H5Tcopy(H5T_C_S1));
    check(H5Tset_size(type.get(), value.size() + 1));
    write_attribute(name, type.get(), value.c_str());
  });
}

void Hdf5Writer::commit() {
  guarded([&] { file_.close(); });
  output_.commit(AtomicFile::Writers::all_ranks);
}

}  // namespace skipm
