#pragma once

#include <cstddef>
#include <vector>

#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

// Finds vectors that are nearly combinations of earlier ones, by Gram-Schmidt on a sample of their
// entries, and the subtractions that remove the near dependence.

/// The search costs the cube of the number of vectors, and is skipped for more vectors than this.
inline constexpr std::size_t kMostNearlyDependent = 128;

/// One step: vector `target` −= `factor` · vector `source`, as the earlier steps have left that.
struct Subtraction {
  std::size_t target;
  std::size_t source;
  double factor;
};

/// The increasing places, below `length`, at which `count` vectors are to be sampled.
std::vector<std::size_t> sample_places(std::size_t length, std::size_t count);

/// The subtractions, ordered by target, after which no vector is within the angle `nearly` of the
/// span of those before it. A vector that lies exactly in that span does no harm, and is left
/// alone. `samples` is this rank's term of the `count` sampled vectors, one after another.
/// Collective.
std::vector<Subtraction> find_subtractions(const Communicator& comm, Vector samples,
                                           std::size_t count, double nearly);

/// Applies the subtractions to `values`, which holds one entry of each vector, in extended
/// precision.
void subtract(const std::vector<Subtraction>& steps, Span values);

/// Convert the weights of a linear combination of the vectors so that it keeps its value: from the
/// vectors before the subtractions to those after them, and back.
void to_new_weights(const std::vector<Subtraction>& steps, Span weights);
void to_old_weights(const std::vector<Subtraction>& steps, Span weights);

}  // namespace skipm
