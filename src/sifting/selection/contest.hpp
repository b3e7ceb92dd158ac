#pragma once

#include <algorithm>
#include <cstddef>

#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// Finds the column of the highest merit for each of a number of places, such as the rows. That
/// takes one reduction, however many columns compete.
class Contest {
 public:
  explicit Contest(std::size_t places) : best_(places, -kInfinity), chosen_(places) {}

  [[nodiscard]] bool would_win(std::size_t place, double merit) const {
    return merit > best_[place];
  }

  void compete(std::size_t place, std::size_t j, double merit) {
    if (!would_win(place, merit)) return;
    best_[place] = merit;
    chosen_[place] = j;
  }

  /// This rank's columns that have won a place, increasing. Collective.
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

/// The columns are split at random into this many classes, and each row takes the best of each
/// class. That is much like taking its best few, and needs no sort.
inline constexpr std::size_t kClasses = 4;

/// The class of the column with this ticket_of().
inline std::size_t class_of(double ticket) {
  return static_cast<std::size_t>(ticket * 0x1p20) % kClasses;
}

/// The merit of a column that should have a low cost. Its ticket breaks ties, which are common.
inline double merit_of(double cost, double ticket) {
  return -cost * (1 + 1e-6 * ticket) - 1e-300 * ticket;
}

}  // namespace skipm
