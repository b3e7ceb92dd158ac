#pragma once

#include <cstddef>

#include "newton/cost_model.hpp"
#include "parallel/context.hpp"
#include "skipm/options.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// What a solve would choose and need, without running it.
struct Forecast {
  Method method = Method::automatic;
  Precond precond = Precond::automatic;
  Krylov krylov = Krylov::automatic;
  bool sifting = false;

  // Bytes on the rank that needs the most. Sifting needs less, unless it has to give way.
  double process = 0;  ///< The program and its libraries.
  double model = 0;
  double vectors = 0;
  double copies = 0;  ///< Of the matrix.
  double factor = 0;  ///< With the sketch.

  [[nodiscard]] double total() const { return process + model + vectors + copies + factor; }
};

/// From the sizes alone, which cannot tell what a sparse factor would gain.
Forecast forecast(Context& context, const MatrixCounts& counts, const Options& options,
                  std::size_t ranks);

/// With presolve, and with the analysis of a sparse factor. Collective.
Forecast forecast(Context& context, const Problem& problem, const Options& options,
                  std::size_t ranks);

/// The solver's vectors on a rank, for columns with one bound.
double vector_bytes(double rows, double local_cols);

}  // namespace skipm
