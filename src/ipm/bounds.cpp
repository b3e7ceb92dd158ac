#include "ipm/bounds.hpp"

#include <algorithm>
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
  const auto first_from = [&](std::size_t j, std::size_t first, std::size_t end) {
    const IndexSpan side = IndexSpan(variables_).subspan(first, end - first);
    return first + static_cast<std::size_t>(std::ranges::lower_bound(side, j) - side.begin());
  };
  for (std::size_t j = 0; j < lower.size() + kStretch; j += kStretch) {
    stretches_.push_back({std::min(j, lower.size()), first_from(j, 0, lower_count_),
                          first_from(j, lower_count_, count())});
  }
}

}  // namespace skipm
