#include "linalg/sketch/heavy_columns.hpp"

#include <algorithm>
#include <cstdint>

#include "linalg/ranking.hpp"

namespace skipm {

void split_by_score(const Communicator& comm, ConstSpan scores, std::size_t first,
                    std::size_t count, ColumnSplit& split) {
  std::uint64_t threshold = ~std::uint64_t{0};
  if (count > 0) {
    std::vector<std::uint64_t> keys;
    keys.reserve(scores.size());
    for (std::size_t j = 0; j < scores.size(); ++j) {
      if (scores[j] > 0) keys.push_back(rank_key(scores[j], first + j));
    }
    threshold = threshold_key(comm, std::move(keys), count);
  }

  split.heavy.clear();
  split.light.clear();
  for (std::size_t j = 0; j < scores.size(); ++j) {
    if (scores[j] > 0) {
      (rank_key(scores[j], first + j) >= threshold ? split.heavy : split.light).push_back(j);
    }
  }
}

}  // namespace skipm
