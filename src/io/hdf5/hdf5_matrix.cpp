#include "io/hdf5/hdf5_matrix.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <functional>
#include <utility>

#include "linalg/matrix/streamed_matrix.hpp"
#include "linalg/matrix/transpose.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// One more request to the file system costs about as much as reading so many bytes, and one more
/// call of HDF5 as much as the second number.
constexpr std::size_t kBytesPerRequest = 4096;
constexpr std::size_t kBytesPerCall = 200'000;

/// Entries of an index array, each checked to be a whole number below `limit`.
Vector read_indices(const Hdf5Reader& file, const std::string& name, std::size_t first,
                    std::size_t count, std::size_t limit) {
  Vector values = file.read(name, first, count);
  for (std::size_t k = 0; k < count; ++k) {
    const double value = values[k];
    if (value >= 0 && value < static_cast<double>(limit) &&
        value == static_cast<double>(static_cast<std::int64_t>(value)))
      continue;
    file.fail(name, fmt::format("entry {} is {}, but must be a whole number below {}", first + k,
                                value, limit));
  }
  return values;
}

/// Whether the rows of each column increase, and no value is 0.
bool is_canonical(const SparseColumns& matrix) {
  for (std::size_t j = 0; j < local_cols(matrix); ++j) {
    for (std::size_t p = matrix.starts[j] + 1; p < matrix.starts[j + 1]; ++p) {
      if (matrix.indices[p] <= matrix.indices[p - 1]) return false;
    }
  }
  return std::ranges::count(matrix.values, 0.0) == 0;
}

/// Reads the columns of a group into the arrays of `matrix`.
void read_group(const Hdf5Reader& file, const CscGroup& group, const Share& cols,
                SparseColumns& matrix) {
  matrix.rows = group.rows;
  matrix.starts = group.read_starts(file, cols);
  const std::size_t first = matrix.starts.front();
  const std::size_t count = matrix.starts.back() - first;
  for (std::size_t& start : matrix.starts) start -= first;

  matrix.values.clear();
  matrix.indices.clear();
  matrix.values.reserve(count);
  matrix.indices.reserve(count);
  for (std::size_t done = 0; done < count;) {
    const std::size_t piece = std::min(count - done, kIndexPiece);
    const Vector values = file.read(group / "data", first + done, piece);
    matrix.values.insert(matrix.values.end(), values.begin(), values.end());
    for (const double row : read_indices(file, group / "indices", first + done, piece, group.rows))
      matrix.indices.push_back(static_cast<std::uint32_t>(row));
    done += piece;
  }
  if (!is_canonical(matrix)) canonicalize(matrix);
}

/// What tells that a file has been written to, replaced or removed.
std::array<std::int64_t, 4> stamp_of(const std::filesystem::path& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return {};
  return {static_cast<std::int64_t>(status.st_ino), status.st_size, status.st_mtim.tv_sec,
          status.st_mtim.tv_nsec};
}

class FileReader final : public PieceReader {
 public:
  using Read = std::function<void(const Hdf5Reader& file, const Share& cols, Piece& piece)>;

  FileReader(const std::string& path, const Share& cols, Read read)
      : path_(std::filesystem::absolute(path)),
        stamp_(stamp_of(path_)),
        file_(path),
        cols_(cols),
        read_(std::move(read)) {}

  [[nodiscard]] const Hdf5Reader& file() const { return file_; }

  /// A changed file may also fail to be read, and the change is then the cause to name.
  void read(std::size_t first, std::size_t count, Piece& piece) const override {
    require_unchanged();
    try {
      const hdf5::KeptHandler kept;
      hdf5::silence();
      read_(file_, {cols_.first + first, count, cols_.global}, piece);
    } catch (const InputError&) {
      require_unchanged();
      throw;
    }
  }

  void require_unchanged() const override {
    if (stamp_of(path_) != stamp_) file_.fail("", "the file has changed since it was opened");
  }

 private:
  std::filesystem::path path_;
  std::array<std::int64_t, 4> stamp_;
  Hdf5Reader file_;
  Share cols_;
  Read read_;
};

std::shared_ptr<const MatrixStorage> as_storage(std::unique_ptr<FileReader> reader,
                                                StreamLayout layout, double buffer_bytes) {
  MatrixStorage storage{
      .rows = layout.rows, .cols = layout.cols.local, .memory_limit = MemoryLimit::bytes()};
  storage.matrix = streamed_matrix(std::move(reader), std::move(layout), buffer_bytes);
  return std::make_shared<MatrixStorage>(std::move(storage));
}

}  // namespace

Indices CscGroup::read_starts(const Hdf5Reader& file, const Share& cols) const {
  const std::string indptr = *this / "indptr";
  if (file.read(indptr, 0, 1).front() == 1)
    file.fail(indptr, "it counts from 1, as Julia and MATLAB do, but must rise from 0");
  const Vector starts = read_indices(file, indptr, cols.first, cols.local + 1, entries + 1);
  if (!std::is_sorted(starts.begin(), starts.end()) || (cols.first == 0 && starts.front() != 0) ||
      (cols.end() == cols.global && starts.back() != static_cast<double>(entries))) {
    file.fail(indptr, "it must rise from 0 to the length of '" + *this / "data" + "'");
  }
  return {starts.begin(), starts.end()};
}

SparseColumns CscGroup::read(const Hdf5Reader& file, const Share& cols) const {
  SparseColumns matrix;
  read_group(file, *this, cols, matrix);
  return matrix;
}

void DenseDataset::read(const Hdf5Reader& file, const Share& cols, void* values) const {
  if (is_by_columns) return file.read_block("A", {cols.first, 0}, {cols.local, rows}, type, values);
  with_entry_type(type, [&]<typename Real>(Real /*tag*/) {
    std::vector<Real> buffer;
    for (const hdf5::Tile& tile :
         hdf5::tiles(rows, cols.first, cols.end(), file.chunk_shape("A"))) {
      buffer.resize(tile.rows * tile.cols);
      file.read_block("A", {tile.first_row, tile.first_col}, {tile.rows, tile.cols}, type,
                      buffer.data());
      transpose(buffer.data(), tile.cols, tile.rows, tile.cols,
                static_cast<Real*>(values) + tile.first_row + (tile.first_col - cols.first) * rows,
                rows);
    }
  });
}

std::shared_ptr<const MatrixStorage> stream_columns(const std::string& path, const CscGroup& group,
                                                    const Share& cols, double buffer_bytes) {
  auto reader = std::make_unique<FileReader>(
      path, cols, [group](const Hdf5Reader& file, const Share& at, Piece& piece) {
        read_group(file, group, at, piece.sparse);
        piece.matrix = view_of(piece.sparse);
      });
  const std::size_t column_bytes = 12 * group.entries / (cols.global + 1) + 8;
  StreamLayout layout{.rows = group.rows,
                      .cols = cols,
                      .starts = group.read_starts(reader->file(), cols),
                      .request_cols = kBytesPerCall / column_bytes + 1};
  return as_storage(std::move(reader), std::move(layout), buffer_bytes);
}

std::shared_ptr<const MatrixStorage> stream_columns(const std::string& path,
                                                    const DenseDataset& dataset, const Share& cols,
                                                    double buffer_bytes) {
  const std::size_t value_bytes = bytes_of(dataset.type);
  auto reader = std::make_unique<FileReader>(
      path, cols, [=](const Hdf5Reader& file, const Share& at, Piece& piece) {
        const auto& [rows, is_by_columns, type] = dataset;
        if (const std::size_t bytes = rows * at.local * value_bytes; bytes > piece.dense.size()) {
          piece.dense = {};
          piece.dense.shrink_to_fit();
          piece.dense.resize(bytes);
        }
        if (is_by_columns) {
          dataset.read(file, at, piece.dense.data());
          piece.matrix = dense_view(piece.dense.data(), type, rows, at.local);
        } else {
          file.read_block("A", {0, at.first}, {rows, at.local}, type, piece.dense.data());
          piece.matrix = row_major_view(piece.dense.data(), type, rows, at.local);
        }
      });
  StreamLayout layout{
      .rows = dataset.rows,
      .cols = cols,
      .value_bytes = value_bytes,
      .chunk_cols = reader->file().chunk_shape("A").at(dataset.is_by_columns ? 0 : 1),
      .request_cols =
          (dataset.is_by_columns ? kBytesPerCall / (dataset.rows + 1) : kBytesPerRequest) /
              value_bytes +
          1};
  return as_storage(std::move(reader), std::move(layout), buffer_bytes);
}

}  // namespace skipm
