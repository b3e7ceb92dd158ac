#pragma once

#include <algorithm>
#include <cstddef>

#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// The column of the highest merit in each of a number of places, such as the rows. That takes one
/// reduction, however many columns compete.
class Champions {
 public:
  explicit Champions(std::size_t places) : best_(places, -kInfinity), chosen_(places) {}

  void compete(std::size_t place, std::size_t j, double merit) {
    if (merit <= best_[place]) return;
    best_[place] = merit;
    chosen_[place] = j;
  }

  /// This rank's, increasing. Collective.
  [[nodiscard]] Indices winners(const Communicator& comm) const {
    Vector best = best_;
    comm.max_each(best);
    Indices cols;
    for (std::size_t place = 0; place < best.size(); ++place) {
      if (best[place] > -kInfinity && best[place] == best_[place]) cols.push_back(chosen_[place]);
    }
    std::ranges::sort(cols);
    cols.erase(std::unique(cols.begin(), cols.end()), cols.end());
    return cols;
  }

 private:
  Vector best_;
  Indices chosen_;
};

/// Each row takes the best column of each of this many classes, which is much like its best few.
inline constexpr std::size_t kClasses = 4;

/// For a column's random number in (0, 1).
inline std::size_t class_of(double lot) {
  return static_cast<std::size_t>(lot * 0x1p20) % kClasses;
}

/// Equal costs are common, and the noise spreads the choice over the columns.
inline double merit_of(double cost, double lot) { return -cost * (1 + 1e-6 * lot) - 1e-300 * lot; }

}  // namespace skipm
