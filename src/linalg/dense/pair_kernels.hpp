#pragma once

#include <cstddef>
#include <cstdint>

// The vectorised loops over the pairs of one point with many others, as transport needs them.

namespace skipm {

/// How the differences of the coordinates make up a distance.
enum class Distance { squares, root_of_squares, sum, largest };

/// distances[j] ← that from `point` to the jth other, whose coordinate k is others[k * stride + j].
void measure_distances(Distance kind, const double* point, std::size_t dimension,
                       const double* others, std::size_t stride, std::size_t count,
                       double* distances);

/// The test  weight · costs[j] − prices[j] − max(reach, reaches[j]) − spread · noise[j] < price.
struct PairTest {
  double weight;
  const double* costs;
  double price;
  const double* prices;
  double reach;
  const double* reaches;
  double spread;
  const float* noise;
};

/// Writes the j < count that pass the test to `passed`, and returns their number.
std::size_t find_passing(const PairTest& test, std::size_t count, std::uint32_t* passed);

}  // namespace skipm
