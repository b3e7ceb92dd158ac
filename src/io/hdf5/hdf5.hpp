#pragma once

#include <hdf5.h>

#include <cstddef>
#include <stdexcept>
#include <utility>
#include <vector>

// What the HDF5 reader and writer share: error checking, owned identifiers, and the tiling of dense
// matrices.

namespace skipm::hdf5 {

/// A failure inside the HDF5 library, with the innermost description on its error stack.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

[[noreturn]] void throw_error();

/// Returns `code`, the identifier, status or count from an HDF5 call. Throws Error if it is
/// negative.
template <typename Code>
Code check(Code code) {
  if (code < 0) throw_error();
  return code;
}

/// Owns an HDF5 identifier of any kind.
class Handle {
 public:
  Handle() = default;
  explicit Handle(hid_t id) : id_(check(id)) {}
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }

  [[nodiscard]] hid_t get() const { return id_; }

  /// Gives up the identifier without closing it.
  void abandon() { id_ = H5I_INVALID_HID; }

  /// Closes the identifier now and throws Error on a failure, which the destructor would ignore.
  void close() { check(H5Idec_ref(std::exchange(id_, H5I_INVALID_HID))); }

 private:
  hid_t id_ = H5I_INVALID_HID;
};

/// Stops the library from printing its error stack.
void silence();

/// Puts back the library's printing of errors when it ends, since a host may rely on that.
class KeptHandler {
 public:
  KeptHandler() { H5Eget_auto2(H5E_DEFAULT, &handler_, &data_); }
  ~KeptHandler() { H5Eset_auto2(H5E_DEFAULT, handler_, data_); }
  KeptHandler(const KeptHandler&) = delete;
  KeptHandler& operator=(const KeptHandler&) = delete;

 private:
  H5E_auto2_t handler_ = nullptr;
  void* data_ = nullptr;
};

using Shape = std::vector<hsize_t>;

Handle make_space(const Shape& shape);

/// The dataset's space, with the block of `count` entries from `first` selected.
Handle select_block(const Handle& dataset, const Shape& first, const Shape& count);

/// A block of a dense matrix that is read or written at once. A rank's columns pass in such blocks
/// between memory, which is column-major, and the file, which is row-major.
struct Tile {
  std::size_t first_row = 0;
  std::size_t rows = 0;
  std::size_t first_col = 0;  ///< A global index.
  std::size_t cols = 0;
};

/// Tiles that cover the columns first_col to end_col − 1. They follow the borders of the file's
/// chunks, so that none is decompressed twice. Contiguous data has chunks of 1 × 1.
std::vector<Tile> tiles(std::size_t rows, std::size_t first_col, std::size_t end_col,
                        const Shape& chunk);

}  // namespace skipm::hdf5
