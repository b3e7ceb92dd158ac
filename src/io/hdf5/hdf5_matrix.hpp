#pragma once

#include <cstddef>
#include <memory>
#include <string>

#include "io/hdf5/hdf5_reader.hpp"
#include "linalg/matrix/matrix_storage.hpp"
#include "parallel/partition.hpp"

// The matrices of a model in HDF5, read at once or streamed. Nothing here communicates, and every
// failure is an InputError.

namespace skipm {

/// Row indices and column starts are read in pieces of this many, since they pass through doubles.
inline constexpr std::size_t kIndexPiece = std::size_t{1} << 17;

/// A group with the datasets of SciPy's CSC layout.
struct CscGroup {
  std::string name;
  std::size_t rows = 0;
  std::size_t entries = 0;

  [[nodiscard]] std::string operator/(const char* member) const { return name + "/" + member; }

  /// The offsets at which the columns `cols` begin, and the one after them.
  [[nodiscard]] Indices read_starts(const Hdf5Reader& file, const Share& cols) const;

  [[nodiscard]] SparseColumns read(const Hdf5Reader& file, const Share& cols) const;
};

/// The dataset 'A' of a dense matrix.
struct DenseDataset {
  std::size_t rows = 0;
  bool is_by_columns = false;           ///< It has the shape (n, m).
  EntryType type = EntryType::float64;  ///< That of the entries in memory.

  /// Fills an array of that type with the columns `cols`, one after another.
  void read(const Hdf5Reader& file, const Share& cols, void* values) const;
};

/// The columns `cols` as a streamed matrix, which keeps the present MemoryLimit.
std::shared_ptr<const MatrixStorage> stream_columns(const std::string& path, const CscGroup& group,
                                                    const Share& cols, double buffer_bytes);
std::shared_ptr<const MatrixStorage> stream_columns(const std::string& path,
                                                    const DenseDataset& dataset, const Share& cols,
                                                    double buffer_bytes);

}  // namespace skipm
