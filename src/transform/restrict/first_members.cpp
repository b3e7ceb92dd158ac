#include "transform/restrict/first_members.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/matrix/storage.hpp"
#include "transform/restrict/champions.hpp"

namespace skipm {
namespace {

/// A dense row with fewer entries than this in the sample is searched for more.
constexpr double kThinRow = 8;

/// A row's places are its classes, and a singleton of each sign.
constexpr std::size_t kPlacesPerRow = kClasses + 2;

/// Returns a function that enters column j for a row, with its entry there.
auto entering(const WorkingSet& set, std::size_t j, bool is_singleton, Champions& champions) {
  const double lot = lot_of(set.cols().first + j);
  const double direction = set.direction(j);
  const double merit = merit_of(direction * set.whole().sense() * set.whole().cost[j], lot);
  return [=, place = class_of(lot), &champions](std::size_t i, double a) {
    if (!is_singleton) return champions.compete(i * kPlacesPerRow + place, j, merit);
    champions.compete(i * kPlacesPerRow + kClasses + (direction * a > 0 ? 1 : 0), j,
                      merit / std::abs(a));
  };
}

void enter_all(const Communicator& comm, const WorkingSet& set, const SparseColumns& matrix,
               IndexSpan /*sample*/, Champions& champions) {
  for (std::size_t j = 0; j < local_cols(matrix); ++j) {
    if (set.whole().is_fixed(j)) continue;
    for_each_entry(matrix, j,
                   entering(set, j, matrix.starts[j + 1] - matrix.starts[j] == 1, champions));
  }
  count_passes(comm, set.whole().matrix);
}

void enter_all(const Communicator& comm, const WorkingSet& set, const DenseColumns& matrix,
               IndexSpan sample, Champions& champions) {
  const std::size_t m = matrix.rows;
  Vector covered(m);
  for (const std::size_t j : sample) {
    for (std::size_t i = 0; i < m; ++i) covered[i] += matrix.entries()[i + j * m] != 0 ? 1 : 0;
  }
  comm.sum_each(covered);
  const Indices thin = indices_where(m, [&](std::size_t i) { return covered[i] < kThinRow; });
  const auto column_at = [&](std::size_t j) { return matrix.entries().subspan(j * m, m); };
  const auto may_compete = [&](std::size_t j) {
    return !set.whole().is_fixed(j) && (!thin.empty() || sole_nonzero(column_at(j)));
  };
  for (const std::size_t j : indices_where_at_once(matrix.cols, may_compete)) {
    const ConstSpan column = column_at(j);
    if (const std::optional<std::size_t> i = sole_nonzero(column)) {
      entering(set, j, true, champions)(*i, column[*i]);
      continue;
    }
    for (const std::size_t i : thin) {
      if (column[i] != 0) entering(set, j, false, champions)(i, column[i]);
    }
  }
  comm.meter().entries_read += static_cast<double>(std::min(thin.size() + 2, m) * matrix.cols);
}

}  // namespace

bool straddlers_rest_inside(const Communicator& comm, const ProblemView& whole) {
  std::size_t count = 0;
  for (std::size_t j = 0; j < whole.local_cols(); ++j) {
    if (whole.col_lower[j] < 0 && whole.col_upper[j] > 0) ++count;
  }
  return comm.sum(count) <= 2 * whole.rows();
}

Members first_members(const Communicator& comm, const WorkingSet& set, double drawn) {
  const Share& cols = set.cols();
  const double rate = drawn / static_cast<double>(cols.global);
  const auto is_drawn = [&](std::size_t j) { return lot_of(cols.first + j) < rate; };
  Indices chosen = indices_where_at_once(cols.local, [&](std::size_t j) {
    return is_permanent(set, j) || (is_drawn(j) && !set.whole().is_fixed(j));
  });

  Champions champions(kPlacesPerRow * set.whole().rows());
  std::visit([&](const auto& stored) { enter_all(comm, set, stored, chosen, champions); },
             set.whole().matrix);
  chosen = united(chosen, champions.winners(comm));

  Vector weights(chosen.size(), 1);
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    if (rate < 1 && is_drawn(chosen[k]) && set.whole().is_boxed(chosen[k])) weights[k] = 1 / rate;
  }
  return {std::move(chosen), std::move(weights)};
}

}  // namespace skipm
