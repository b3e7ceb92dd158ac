#pragma once

// Changes of a stored matrix in place. It stays dense or sparse. All functions are local.

#include "linalg/matrix/matrix.hpp"

namespace skipm {

/// Copies a borrowed matrix, and leaves room for it to grow.
void take_ownership(Columns& matrix);

/// `added` must have the same rows, or the same columns.
void append_columns(const Matrix& added, Columns& matrix);
void append_rows(const Matrix& added, Columns& matrix);

/// `values` has an entry for each row.
void replace_column(std::size_t j, ConstSpan values, Columns& matrix);

}  // namespace skipm
