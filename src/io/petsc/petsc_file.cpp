#include "io/petsc/petsc_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <filesystem>
#include <utility>

#include "io/files/paths.hpp"
#include "skipm/error.hpp"

namespace skipm {
namespace {

constexpr std::string_view kHint = "it is truncated, or its scalars are not real doubles";

std::uint64_t big_endian(const char* bytes, std::size_t width) {
  std::uint64_t word = 0;
  for (std::size_t k = 0; k < width; ++k) word = word << 8U | static_cast<unsigned char>(bytes[k]);
  return word;
}

}  // namespace

std::optional<std::size_t> PetscFile::integer_width(const std::string& path) {
  std::array<char, 8> head{};
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return std::nullopt;
  std::ifstream(path, std::ios::binary).read(head.data(), head.size());
  for (const std::size_t width : {4U, 8U}) {
    const std::uint64_t id = big_endian(head.data(), width);
    if (id == kMatId || id == kVecId) return width;
  }
  return std::nullopt;
}

PetscFile::PetscFile(std::string path) : path_(std::move(path)) {
  require_readable_file(path_);
  width_ = integer_width(path_).value_or(0);
  if (width_ == 0) fail("this is not a PETSc binary file");
  stream_.open(path_, std::ios::binary | std::ios::ate);
  size_ = static_cast<std::size_t>(stream_.tellg());
  scan_mat();
  while (scanned_ < size_) scan_vec();
}

void PetscFile::fail(std::string_view cause) const {
  throw InputError(fmt::format("{}: {}", path_, cause));
}

/// Moves past an array, and returns where it begins.
std::size_t PetscFile::skip(std::int64_t count, std::size_t width) {
  if (count < 0) fail(fmt::format("the size {} before byte {} is negative", count, scanned_));
  if (width > 0 && static_cast<std::size_t>(count) > (size_ - scanned_) / width) {
    fail(fmt::format("the file ends inside the array at byte {}: {}", scanned_, kHint));
  }
  return std::exchange(scanned_, scanned_ + static_cast<std::size_t>(count) * width);
}

void PetscFile::scan_mat() {
  if (integers(skip(1, width_), 0, 1)[0] != kMatId) fail("the file must begin with the Mat A");
  const std::vector<std::int64_t> header = integers(skip(3, width_), 0, 3);
  const auto [rows, cols, nonzeros] = std::array{header[0], header[1], header[2]};
  if (rows < 0 || cols < 0 || static_cast<std::size_t>(std::max(rows, cols)) > size_) {
    fail(fmt::format("a {} x {} Mat and its Vecs cannot be in this file", rows, cols));
  }
  mat_.rows = static_cast<std::size_t>(rows);
  mat_.cols = static_cast<std::size_t>(cols);
  if (nonzeros == kDense) {
    mat_.values_at = skip(rows, mat_.cols * sizeof(double));
    return;
  }
  mat_.nonzeros = static_cast<std::size_t>(nonzeros);
  mat_.row_lengths_at = skip(rows, width_);
  mat_.col_indices_at = skip(nonzeros, width_);
  mat_.values_at = skip(nonzeros, sizeof(double));
}

void PetscFile::scan_vec() {
  const std::size_t at = skip(2, width_);
  const std::vector<std::int64_t> header = integers(at, 0, 2);
  if (header[0] != kVecId) {
    fail(fmt::format("expected a Vec at byte {}: the scalars must be real doubles", at));
  }
  vecs_.push_back({static_cast<std::size_t>(header[1]), skip(header[1], sizeof(double))});
}

std::vector<std::uint64_t> PetscFile::words(std::size_t at, std::size_t count, std::size_t width) {
  std::vector<char> bytes(count * width);
  if (!stream_.seekg(static_cast<std::streamoff>(at)).read(bytes.data(), std::ssize(bytes))) {
    fail(fmt::format("cannot read at byte {}", at));
  }
  std::vector<std::uint64_t> result(count);
  for (std::size_t k = 0; k < count; ++k) result[k] = big_endian(&bytes[k * width], width);
  return result;
}

std::vector<std::int64_t> PetscFile::integers(std::size_t at, std::size_t first,
                                              std::size_t count) {
  std::vector<std::int64_t> values;
  for (const std::uint64_t word : words(at + first * width_, count, width_)) {
    values.push_back(width_ == 4 ? static_cast<std::int32_t>(word)
                                 : static_cast<std::int64_t>(word));
  }
  return values;
}

Vector PetscFile::reals(std::size_t at, std::size_t first, std::size_t count) {
  Vector values;
  for (const std::uint64_t word : words(at + first * sizeof(double), count, sizeof(double))) {
    values.push_back(std::bit_cast<double>(word));
  }
  return values;
}

}  // namespace skipm
