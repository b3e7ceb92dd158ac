#include "ipm/bounds.hpp"

#include <cmath>

namespace skipm {

Bounds::Bounds(ConstSpan lower, ConstSpan upper) {
  for (std::size_t j = 0; j < lower.size(); ++j) {
    if (!std::isfinite(lower[j])) continue;
    if (j == aligned_) ++aligned_;
    variables_.push_back(j);
    g_.push_back(lower[j]);
  }
  lower_count_ = count();
  for (std::size_t j = 0; j < upper.size(); ++j) {
    constexpr double kFar = 1e4;
    if (lower[j] < -kFar && upper[j] > kFar) loose_.push_back(j);
    if (std::isfinite(upper[j])) {
      variables_.push_back(j);
      g_.push_back(-upper[j]);
    }
  }
}

}  // namespace skipm
