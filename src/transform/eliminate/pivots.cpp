#include "transform/eliminate/pivots.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "linalg/random.hpp"
#include "transform/presolve/row_activity.hpp"
#include "transform/presolve/row_signatures.hpp"

namespace skipm {
namespace {

/// A pivot is at least this share of the entries that it is to eliminate.
constexpr double kLeastPivot = 1e-3;

class PivotSearch {
 public:
  PivotSearch(const Communicator& comm, const ProblemView& problem)
      : problem_(problem),
        matrix_(problem.matrix),
        activities_(comm, problem.matrix, problem.col_lower, problem.col_upper),
        short_rows_(problem.rows()),
        sizes_(problem.rows()) {
    find_short_rows(comm);
    bool any = false;
    for (std::size_t j = 0; j < problem.local_cols() && !any; ++j) any = is_bounded_epigraph(j);
    if (!comm.any(any)) return;
    signatures_.emplace(comm, problem.matrix,
                        [&](std::size_t j) { return !is_bounded_epigraph(j); });
    epigraphs_.resize(problem.rows());
    for (std::size_t j = 0; j < problem.local_cols(); ++j) {
      if (is_bounded_epigraph(j))
        for_each_entry(matrix_, j, [&](std::size_t i, double) { ++epigraphs_[i]; });
    }
    comm.sum_each(epigraphs_);
    count_passes(comm, problem.matrix);
  }

  [[nodiscard]] std::optional<Pivot> pivot_for(std::size_t j) const {
    if (problem_.is_fixed(j) || problem_.is_quadratic(j) || length(j) == 0) return std::nullopt;
    if (length(j) == 1 && is_usable(entry(j, 0)) && bounds_follow(entry(j, 0))) return entry(j, 0);
    if (length(j) == 2 && (problem_.is_free(j) || epigraph_bound_follows(j))) {
      const Pivot first = entry(j, 0);
      const Pivot second = entry(j, 1);
      const Pivot& larger = std::abs(second.value) > std::abs(first.value) ? second : first;
      if (is_usable(larger)) return larger;
    }
    for (std::size_t k = 0; k < length(j); ++k) {
      const Pivot pivot = entry(j, k);
      if (short_rows_[pivot.row] != 0 && is_usable(pivot) && bounds_follow(pivot)) return pivot;
    }
    for (std::size_t k = 0; k < length(j) && length(j) <= MatrixCounts::kLongestShort; ++k) {
      const auto [i, col, value, keeps_row] = entry(j, k);
      if (short_rows_[i] != 0 && problem_.row_lower[i] == problem_.row_upper[i] &&
          is_large(entry(j, k)))
        return Pivot{i, j, value, true};
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] std::size_t length(std::size_t j) const { return matrix_.length(j); }

  void find_short_rows(const Communicator& comm) {
    Vector singletons(problem_.rows());
    for (std::size_t j = 0; j < problem_.local_cols(); ++j) {
      if (length(j) == 1 && !problem_.is_fixed(j)) ++singletons[entry(j, 0).row];
      for_each_entry(matrix_, j, [&](std::size_t i, double a) { sizes_[i] += std::abs(a); });
    }
    count_passes(comm, problem_.matrix);
    comm.sum_each(singletons);
    comm.sum_each(sizes_);
    for (std::size_t i = 0; i < singletons.size(); ++i) {
      const bool is_equation = problem_.row_lower[i] == problem_.row_upper[i];
      short_rows_[i] = activities_.entries(i) == 2 && (is_equation || singletons[i] == 1) ? 1 : 0;
    }
  }

  /// Whether the pivot's row and the other columns' bounds keep its variable within its own.
  [[nodiscard]] bool bounds_follow(const Pivot& pivot) const {
    const auto& [i, j, a, keeps_row] = pivot;
    const auto [least, most] = std::minmax({a * problem_.col_lower[j], a * problem_.col_upper[j]});
    const auto [others_least, others_most] = activities_.range_without(i, least, most);
    return problem_.row_lower[i] - others_most >= least &&
           problem_.row_upper[i] - others_least <= most;
  }

  [[nodiscard]] Pivot entry(std::size_t j, std::size_t k) const {
    const Column column = matrix_.column(j);
    return {column.row(k), j, column.value(k)};
  }

  [[nodiscard]] bool is_large(const Pivot& pivot) const {
    return pivot.value != 0 && std::abs(pivot.value) * activities_.entries(pivot.row) >=
                                   kLeastPivot * sizes_[pivot.row];
  }

  /// A long row may have any entries if the pivot's column is short: they go to one other row at
  /// most.
  [[nodiscard]] bool is_usable(const Pivot& pivot) const {
    if (pivot.value == 0 || problem_.is_free_row(pivot.row)) return false;
    return length(pivot.col) == 2 || is_large(pivot);
  }

  /// The bound of a row that keeps xⱼ from falling, or from rising if `side` is −1.
  [[nodiscard]] double supporting_bound(const Pivot& e, double side) const {
    return side * e.value > 0 ? problem_.row_lower[e.row] : problem_.row_upper[e.row];
  }

  /// 1 if xⱼ has only a lower bound, −1 if it has only an upper one, and else 0.
  [[nodiscard]] double bounded_side(std::size_t j) const {
    return (std::isfinite(problem_.col_lower[j]) ? 1 : 0) -
           (std::isfinite(problem_.col_upper[j]) ? 1 : 0);
  }

  /// Whether xⱼ has one bound, and two inequalities that hold it from the same side.
  [[nodiscard]] bool is_bounded_epigraph(std::size_t j) const {
    const double side = bounded_side(j);
    const auto holds = [&](const Pivot& e) {
      return std::isfinite(supporting_bound(e, side)) && std::isinf(supporting_bound(e, -side));
    };
    return length(j) == 2 && side != 0 && holds(entry(j, 0)) && holds(entry(j, 1));
  }

  /// If the other terms of the two rows are opposite, a mean of the rows is a bound on xⱼ.
  [[nodiscard]] bool epigraph_bound_follows(std::size_t j) const {
    if (!signatures_ || !is_bounded_epigraph(j)) return false;
    const Pivot first = entry(j, 0);
    const Pivot second = entry(j, 1);
    const std::optional<double> multiple = signatures_->multiple(second.row, first.row);
    if (!multiple || epigraphs_[first.row] != 1 || epigraphs_[second.row] != 1) return false;
    const double weight = -*multiple * first.value / second.value;
    const double side = bounded_side(j);
    const double a = weight * supporting_bound(first, side) / first.value;
    const double b = supporting_bound(second, side) / second.value;
    const double own = side > 0 ? problem_.col_lower[j] : problem_.col_upper[j];
    constexpr double kRounding = 1e-9;
    return weight > 0 &&
           side * (a + b - (1 + weight) * own) >= -kRounding * (std::abs(a) + std::abs(b));
  }

  const ProblemView& problem_;
  const Matrix& matrix_;
  RowActivities activities_;
  std::vector<char> short_rows_;             ///< Those with two entries that may give a pivot.
  Vector sizes_;                             ///< The sum of the sizes of each row's entries.
  std::optional<RowSignatures> signatures_;  ///< Without the bounded epigraphs' columns,
  Vector epigraphs_;                         ///< which are counted here for each row.
};

}  // namespace

/// Where two pivots conflict, the one with the higher priority stays. One that keeps its row has a
/// lower one than any other.
std::vector<Pivot> choose_pivots(const Communicator& comm, const ProblemView& problem) {
  const PivotSearch search(comm, problem);
  std::vector<Pivot> pivots;
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    if (const std::optional<Pivot> pivot = search.pivot_for(j)) pivots.push_back(*pivot);
  }
  if (!comm.any(!pivots.empty())) return {};

  const Share cols = share_of(comm, problem.local_cols());
  const auto priority = [&](const Pivot& pivot) {  // No two columns have the same.
    const std::size_t col = cols.first + pivot.col;
    const std::size_t rank = scrambled(col) % 1024 + (pivot.keeps_row ? 0 : 1024);
    return static_cast<double>(rank * cols.global + col + 1);
  };
  Vector claims(problem.rows());
  for (const Pivot& pivot : pivots)
    claims[pivot.row] = std::max(claims[pivot.row], priority(pivot));
  comm.max_each(claims);
  std::erase_if(pivots, [&](const Pivot& pivot) {
    bool outranked = false;
    for_each_entry(problem.matrix, pivot.col, [&](std::size_t i, double /*a*/) {
      outranked = outranked || claims[i] > priority(pivot);
    });
    return outranked;
  });

  Vector crossed(problem.rows());  // By the column of a pivot of another row.
  for (const Pivot& pivot : pivots) {
    for_each_entry(problem.matrix, pivot.col, [&](std::size_t i, double /*a*/) {
      if (i != pivot.row) crossed[i] = 1;
    });
  }
  comm.max_each(crossed);
  std::erase_if(pivots, [&](const Pivot& pivot) { return crossed[pivot.row] != 0; });
  return pivots;
}

}  // namespace skipm
