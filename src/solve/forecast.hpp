#pragma once

#include <cstddef>
#include <optional>

#include "linalg/matrix/matrix_counts.hpp"
#include "parallel/context.hpp"
#include "skipm/result.hpp"
#include "solve/planner.hpp"

namespace skipm {

/// The first plan of a solve and the memory that it needs, without running it.
struct Forecast {
  Plan plan;

  // Bytes on the rank that needs the most. A working set that has to give way needs more.
  double process = 0;  ///< The program and its libraries.
  double model = 0;
  double vectors = 0;
  double copies = 0;  ///< Of the matrix.
  double factor = 0;  ///< With the sketch.

  [[nodiscard]] double total() const { return process + model + vectors + copies + factor; }
};

/// By planning as a solve does. Nothing if that already shows that there is no optimum. Collective.
std::optional<Forecast> forecast(Context& context, const Task& task, const Options& options,
                                 std::size_t ranks);

/// For a matrix that is too large to load. Of the transforms it foresees only the dual and sifting.
Forecast forecast(Context& context, const MatrixCounts& counts, const Options& options,
                  std::size_t ranks);

/// The solver's vectors on a rank, for columns with one bound.
double vector_bytes(double rows, double local_cols);

}  // namespace skipm
