#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "linalg/matrix/matrix.hpp"

// A matrix that stays in a file. Each pass reads it again in pieces of adjacent columns, and reads
// the next piece on another thread while it computes on the present one.

namespace skipm {

/// Some adjacent columns, in memory. The arrays are used again for the next piece.
struct Piece {
  std::vector<std::byte> dense{};
  SparseColumns sparse{};
  std::unique_ptr<Matrix> matrix{};  ///< A view of one of those.
};

/// This rank's columns in a file. Its functions throw InputError, and are called by one thread at a
/// time, which may not be the solver's own.
class PieceReader {
 public:
  virtual ~PieceReader() = default;

  /// Reads `count` columns, from the local column `first` on.
  virtual void read(std::size_t first, std::size_t count, Piece& piece) const = 0;

  virtual void require_unchanged() const = 0;
};

/// How those columns lie in the file.
struct StreamLayout {
  std::size_t rows = 0;
  Share cols;
  std::size_t value_bytes = sizeof(double);
  Indices
      starts{};  ///< Of a sparse matrix: where each column's entries begin, and the last ones end.
  /// The file is stored in chunks of so many columns, and reading a part of one costs as much as
  /// all.
  std::size_t chunk_cols = 1;
  /// Reading past this many columns costs about as much as one more request.
  std::size_t request_cols = 1;
};

/// The least memory for the pieces, and for the columns that are kept between passes.
inline constexpr double kLeastStreamBuffer = 12e6;

/// The size of a piece, for so many bytes in all.
double piece_bytes(double buffer_bytes, const StreamLayout& layout);

/// It takes at most about `buffer_bytes`, besides the layout.
std::unique_ptr<Matrix> streamed_matrix(std::unique_ptr<PieceReader> reader, StreamLayout layout,
                                        double buffer_bytes);

}  // namespace skipm
