#pragma once

#include <cstddef>
#include <vector>

#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// The search costs the cube of the number of vectors, and is left out beyond this.
inline constexpr std::size_t kMostNearlyDependent = 128;

/// Vector `target` loses `factor` times vector `source`, as that is by then.
struct Subtraction {
  std::size_t target;
  std::size_t source;
  double factor;
};

/// The increasing places, below `length`, at which `count` vectors are to be sampled.
std::vector<std::size_t> sample_places(std::size_t length, std::size_t count);

/// The subtractions, by target, after which no vector is within the angle `nearly` of the span of
/// those before it. One that lies in that span does no harm, and is left. `samples` is this rank's
/// term of the `count` sampled vectors, one after another. Collective.
std::vector<Subtraction> find_subtractions(const Communicator& comm, Vector samples,
                                           std::size_t count, double nearly);

/// Applies them to one number for each vector, in extended precision.
void subtract(const std::vector<Subtraction>& steps, Span values);

/// For the weights of a combination of the vectors: from those before to those after the
/// subtractions, and back.
void to_new_weights(const std::vector<Subtraction>& steps, Span weights);
void to_old_weights(const std::vector<Subtraction>& steps, Span weights);

}  // namespace skipm
