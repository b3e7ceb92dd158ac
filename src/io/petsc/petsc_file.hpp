#pragma once

#include <cstddef>
#include <cstdint>
#include <fstream>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "linalg/vectors.hpp"

namespace skipm {

/// Reads a file in PETSc's binary format that holds a Mat and then Vecs: finds the byte offset of
/// each array, and reads big-endian numbers from there. Nothing here communicates. Every failure is
/// an InputError.
class PetscFile {
 public:
  // MAT_FILE_CLASSID, VEC_FILE_CLASSID and MATRIX_BINARY_FORMAT_DENSE.
  static constexpr std::int64_t kMatId = 1211216;
  static constexpr std::int64_t kVecId = 1211214;
  static constexpr std::int64_t kDense = -1;

  struct Mat {
    std::size_t rows = 0;
    std::size_t cols = 0;
    std::optional<std::size_t> nonzeros;  ///< Empty if the matrix is stored dense, by rows.
    std::size_t row_lengths_at = 0;
    std::size_t col_indices_at = 0;
    std::size_t values_at = 0;
  };

  struct Vec {
    std::size_t length = 0;
    std::size_t values_at = 0;
  };

  /// The width of the file's integers, 4 or 8 bytes, or nothing unless the file begins as a Mat or
  /// a Vec does.
  static std::optional<std::size_t> integer_width(const std::string& path);

  explicit PetscFile(std::string path);

  [[nodiscard]] const Mat& mat() const { return mat_; }
  [[nodiscard]] const std::vector<Vec>& vecs() const { return vecs_; }

  /// Reads `count` entries, from entry `first`, of the array at the byte offset `at`.
  std::vector<std::int64_t> integers(std::size_t at, std::size_t first, std::size_t count);
  Vector reals(std::size_t at, std::size_t first, std::size_t count);

  [[noreturn]] void fail(std::string_view cause) const;

 private:
  std::vector<std::uint64_t> words(std::size_t at, std::size_t count, std::size_t width);
  std::size_t skip(std::int64_t count, std::size_t width);
  void scan_mat();
  void scan_vec();

  std::string path_;
  std::ifstream stream_;
  std::size_t size_ = 0;
  std::size_t width_ = 0;
  std::size_t scanned_ = 0;
  Mat mat_;
  std::vector<Vec> vecs_;
};

}  // namespace skipm
