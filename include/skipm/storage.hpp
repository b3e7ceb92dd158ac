#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "skipm/export.hpp"
#include "skipm/problem.hpp"

// What Problem::storage can be: a dense matrix of a narrow type, or an operator. A matrix that
// stays in its file comes from open_problem(), in skipm/files.hpp.

namespace skipm {

/// One rank's columns of a dense matrix, with entry (i, j) in values[i + j * rows]. The array is
/// not copied, and must outlive its use. All arithmetic is in double precision. Throws InputError
/// if the sizes disagree. Local.
SKIPM_EXPORT std::shared_ptr<const MatrixStorage> narrow_storage(std::size_t rows, std::size_t cols,
                                                                 std::span<const float> values);
SKIPM_EXPORT std::shared_ptr<const MatrixStorage> narrow_storage(
    std::size_t rows, std::size_t cols, std::span<const std::int16_t> values);
SKIPM_EXPORT std::shared_ptr<const MatrixStorage> narrow_storage(
    std::size_t rows, std::size_t cols, std::span<const std::int8_t> values);
SKIPM_EXPORT std::shared_ptr<const MatrixStorage> narrow_storage(
    std::size_t rows, std::size_t cols, std::span<const std::uint8_t> values);

/// One rank's columns of a matrix of which only products are known. All ranks call the same
/// function together, on the thread that called solve(). If one throws, solve() ends with that
/// exception on its rank, and with an InputError on the others.
class SKIPM_EXPORT MatrixOperator {
 public:
  virtual ~MatrixOperator() = default;

  /// Sets `product` to this rank's term of A x, which has all rows. x has this rank's columns.
  virtual void multiply(std::span<const double> x, std::span<double> product) = 0;

  /// Sets `products` to Aᵀy on this rank's columns. y has all rows, and is the same on every rank.
  virtual void multiply_transposed(std::span<const double> y, std::span<double> products) = 0;

  /// Whether the ranks communicate in multiply(), so that a rank's term depends on the others' x.
  [[nodiscard]] virtual bool is_collective() const { return false; }
};

/// `cols` counts this rank's columns. docs/unstored-columns.md says what `optimal` then means.
/// Local.
SKIPM_EXPORT std::shared_ptr<const MatrixStorage> operator_storage(
    std::size_t rows, std::size_t cols, std::shared_ptr<MatrixOperator> products);

}  // namespace skipm
