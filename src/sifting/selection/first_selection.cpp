#include "sifting/selection/first_selection.hpp"

#include <algorithm>
#include <cmath>

#include "sifting/selection/contest.hpp"

namespace skipm {
namespace {

/// In the contest, a row has a place for each class, and one for a singleton of each sign.
constexpr std::size_t kPlacesPerRow = kClasses + 2;

/// Returns a function that enters column j for a row, with its entry there.
auto entering(const WorkingSet& set, std::size_t j, bool is_singleton, Contest& contest) {
  const double ticket = ticket_of(set.cols().first + j);
  const double direction = set.base().direction(j);
  const double merit = merit_of(direction * set.whole().sense() * set.whole().cost[j], ticket);
  return [=, place = class_of(ticket), &contest](std::size_t i, double a) {
    if (!is_singleton) return contest.compete(i * kPlacesPerRow + place, j, merit);
    contest.compete(i * kPlacesPerRow + kClasses + (direction * a > 0 ? 1 : 0), j,
                    merit / std::abs(a));
  };
}

void enter_for_all_rows(const Communicator& comm, const WorkingSet& set, Contest& contest) {
  const Matrix& matrix = set.whole().matrix;
  for (std::size_t j = 0; j < matrix.cols(); ++j) {
    if (!set.whole().is_fixed(j))
      for_each_entry(matrix, j, entering(set, j, matrix.length(j) == 1, contest));
  }
  count_passes(comm, matrix);
}

/// A sample of full columns covers every row. Of each it reads only enough to see that it is full.
void enter_singletons(const Communicator& comm, const WorkingSet& set, Contest& contest) {
  const Matrix& matrix = set.whole().matrix;
  const auto is_singleton = [&](std::size_t j) {
    return !set.whole().is_fixed(j) && matrix.is_singleton(j);
  };
  for (const std::size_t j : indices_where_at_once(matrix.cols(), is_singleton))
    for_each_entry(matrix, j, entering(set, j, true, contest));
  comm.meter().entries_read +=
      static_cast<double>(std::min(std::size_t{2}, matrix.rows()) * matrix.cols());
}

}  // namespace

Subset first_selection(const Communicator& comm, const WorkingSet& set, double drawn) {
  const Share& cols = set.cols();
  const double rate = drawn / static_cast<double>(cols.global);
  const auto is_drawn = [&](std::size_t j) { return ticket_of(cols.first + j) < rate; };
  Indices chosen = indices_where_at_once(cols.local, [&](std::size_t j) {
    return is_permanent(set, j) || (is_drawn(j) && !set.whole().is_fixed(j));
  });

  Contest contest(kPlacesPerRow * set.whole().rows());
  set.counts().is_all_dense() ? enter_singletons(comm, set, contest)
                              : enter_for_all_rows(comm, set, contest);
  chosen = united(chosen, contest.winners(comm));

  Vector weights(chosen.size(), 1);
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    if (rate < 1 && is_drawn(chosen[k]) && set.whole().is_boxed(chosen[k])) weights[k] = 1 / rate;
  }
  return {std::move(chosen), std::move(weights)};
}

Subset with_singletons(const WorkingSet& set, const Indices& cols) {
  Indices all = united(cols, indices_where(set.cols().local, [&](std::size_t j) {
                         return set.whole().matrix.length(j) <= 1 && !set.whole().is_fixed(j);
                       }));
  Vector weights(all.size(), 1);
  return {std::move(all), std::move(weights)};
}

}  // namespace skipm
