#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>

#include "parallel/context.hpp"
#include "skipm/result.hpp"
#include "solve/plan/planner.hpp"

namespace skipm {

/// The result of a dry run: the plan of a solve's first run, and the memory that it needs.
struct Forecast {
  Plan plan;

  // Bytes on the rank that needs the most. A working set that has to give way needs more.
  double process = 0;  ///< The program and its libraries.
  double model = 0;
  double pieces = 0;  ///< The buffer of a streamed matrix.
  double vectors = 0;
  double copies = 0;     ///< Of the matrix, by the transforms and the Newton solver.
  double factor = 0;     ///< With the sketch.
  double crossover = 0;  ///< It runs after the three parts above are freed.

  [[nodiscard]] double total() const {
    return process + model + pieces + std::max(vectors + copies + factor, crossover);
  }
};

/// Plans as a solve does, for so many ranks. Nothing if that already shows that there is no
/// optimum. Collective.
std::optional<Forecast> forecast(Context& context, const Task& task, const Options& options,
                                 std::size_t ranks);

/// Plans from estimated facts, for a model that is too large to load. Collective.
Forecast forecast(Context& context, const Facts& facts, const Options& options, std::size_t ranks);

/// Nothing if a model of these sizes can be solved in memory, within the options' limit. Otherwise
/// it is to be streamed, with a buffer of so many bytes. Throws InputError if the limit is too low
/// even for that. Collective.
std::optional<double> streaming_buffer(const Communicator& comm, const Facts& facts,
                                       const Options& options, std::size_t ranks);

/// Throws the InputError for a streamed model whose solve needs all columns in memory. Collective.
[[noreturn]] void refuse_all_columns(Context& context, const ProblemView& problem,
                                     const Options& options);

/// The bytes that the vectors of any solve take on a rank, even with a working set.
double least_vector_bytes(double rows, double local_cols);

/// The bytes of an iteration's vectors on a rank, for columns with one bound.
double vector_bytes(double rows, double local_cols);

}  // namespace skipm
