#include "io/hdf5/hdf5.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <string_view>

#include "parallel/narrow.hpp"

namespace skipm::hdf5 {
namespace {

// 16 MB, with rows long enough for efficient reads.
constexpr std::size_t kTileRows = 128;
constexpr std::size_t kTileCols = 16384;

/// What the library's stack of errors tells.
struct Causes {
  std::array<char, 256> innermost{};
  bool is_of_version = false;
};

herr_t note_cause(unsigned depth, const H5E_error2_t* error, void* found) noexcept {
  if (error->desc == nullptr) return 0;
  Causes& causes = *static_cast<Causes*>(found);
  const std::string_view line(error->desc, std::strcspn(error->desc, "\n"));
  if (depth == 0) line.copy(causes.innermost.data(), causes.innermost.size() - 1);
  causes.is_of_version = causes.is_of_version || line.find("version") != std::string_view::npos;
  return 0;
}

std::size_t round_to_chunks(std::size_t size, std::size_t chunk) {
  return std::max(size / chunk, std::size_t{1}) * chunk;
}

}  // namespace

void throw_error() {
  Causes causes;
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, note_cause, &causes);
  const char* const text =
      causes.innermost.front() != '\0' ? causes.innermost.data() : "unknown HDF5 error";
  if (!causes.is_of_version) throw Error(text);
  throw Error(
      fmt::format("the file is damaged, or has a newer format than this skipm's HDF5 {}.{} knows "
                  "({}): write it "
                  "in the default format, as h5py does without libver='latest'",
                  H5_VERS_MAJOR, H5_VERS_MINOR, text));
}

void silence() { H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr); }

Handle make_space(const Shape& shape) {
  return Handle(shape.empty() ? H5Screate(H5S_SCALAR)
                              : H5Screate_simple(to_int(shape.size()), shape.data(), nullptr));
}

Handle select_block(const Handle& dataset, const Shape& first, const Shape& count) {
  Handle space(H5Dget_space(dataset.get()));
  check(H5Sselect_hyperslab(space.get(), H5S_SELECT_SET, first.data(), nullptr, count.data(),
                            nullptr));
  return space;
}

std::vector<Tile> tiles(std::size_t rows, std::size_t first_col, std::size_t end_col,
                        const Shape& chunk) {
  const std::size_t height = round_to_chunks(kTileRows, chunk[0]);
  const std::size_t width = round_to_chunks(kTileRows * kTileCols / height, chunk[1]);
  std::vector<Tile> result;
  for (std::size_t row = 0; row < rows; row += height) {
    for (std::size_t col = first_col; col < end_col; col += result.back().cols) {
      result.push_back({.first_row = row,
                        .rows = std::min(height, rows - row),
                        .first_col = col,
                        .cols = std::min(width - col % width, end_col - col)});
    }
  }
  return result;
}

}  // namespace skipm::hdf5
