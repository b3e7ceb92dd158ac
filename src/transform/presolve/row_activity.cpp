#include "transform/presolve/row_activity.hpp"

#include <algorithm>
#include <array>

#include "problem/problem_view.hpp"
#include "transform/presolve/row_set.hpp"

namespace skipm {

/// What a variable with these bounds adds to a row.
class RowActivities::Term {
 public:
  Term(double lower, double upper) : lower_(lower), upper_(upper) {
    const auto word = [](bool low, bool high) {
      return std::size_t{low} + (std::size_t{high} << 32U);
    };
    const bool moves = lower != upper;
    counts_ = {word(moves, false), word(std::isinf(lower), std::isinf(upper)), word(false, moves),
               word(std::isinf(upper), std::isinf(lower))};
  }

  [[nodiscard]] bool has_sums() const { return is_number(lower_) || is_number(upper_); }

  void count(double a, std::size_t* counts) const {
    const std::size_t* const own = &counts_[a < 0 ? 2 : 0];
    counts[0] += own[0];
    counts[1] += own[1];
  }

  void add(double a, double* sums) const {
    const auto add_bound = [&](double term, Sum sum, Sum terms) {
      if (std::isinf(term)) return;
      sums[sum] += term;
      sums[terms] += std::abs(term);
    };
    add_bound(a * (a > 0 ? lower_ : upper_), kLeast, kLeastTerms);
    add_bound(a * (a > 0 ? upper_ : lower_), kMost, kMostTerms);
    if (lower_ == upper_) sums[kFixed] += a * lower_;
  }

 private:
  static bool is_number(double bound) { return bound != 0 && !std::isinf(bound); }

  double lower_;
  double upper_;
  std::array<std::size_t, 4> counts_{};  ///< For a positive entry, and then for a negative one.
};

RowActivities::RowActivities(const Communicator& comm, const Matrix& matrix, ConstSpan lower,
                             ConstSpan upper)
    : counts_(2 * matrix.rows()), places_(matrix.rows()), sums_(kSums) {
  RowSet with_sums(matrix.rows());
  Indices bounded;
  for (std::size_t j = 0; j < lower.size(); ++j) {
    const Term term(lower[j], upper[j]);
    for_each_entry(matrix, j, [&](std::size_t i, double a) { term.count(a, &counts_[2 * i]); });
    if (!term.has_sums()) continue;
    bounded.push_back(j);
    for_each_entry(matrix, j, [&](std::size_t i, double /*a*/) { with_sums.insert(i); });
  }
  count_passes(comm, matrix);
  comm.sum_each(counts_);
  for (const std::size_t i : with_sums.take(comm)) sums_of(i);
  for (const std::size_t j : bounded) {
    const Term term(lower[j], upper[j]);
    for_each_entry(matrix, j,
                   [&](std::size_t i, double a) { term.add(a, &sums_[kSums * places_[i]]); });
  }
  comm.sum_each(sums_);
}

void RowActivities::update(const Communicator& comm, const SparseColumns& by_rows, IndexSpan rows,
                           ConstSpan lower, ConstSpan upper) {
  Indices counts(2 * rows.size());
  Vector sums(kSums * rows.size());
  for (std::size_t k = 0; k < rows.size(); ++k) {
    for_each_entry(by_rows, rows[k], [&](std::size_t j, double a) {
      const Term term(lower[j], upper[j]);
      term.count(a, &counts[2 * k]);
      term.add(a, &sums[kSums * k]);
    });
  }
  comm.sum_each(counts);
  comm.sum_each(sums);
  for (std::size_t k = 0; k < rows.size(); ++k) {
    std::copy_n(&counts[2 * k], 2, &counts_[2 * rows[k]]);
    std::copy_n(&sums[kSums * k], kSums, sums_of(rows[k]));
  }
}

/// It gives the row a place of its own.
double* RowActivities::sums_of(std::size_t i) {
  if (places_[i] == 0) {
    places_[i] = static_cast<std::uint32_t>(sums_.size() / kSums);
    sums_.resize(sums_.size() + kSums);
  }
  return &sums_[kSums * places_[i]];
}

std::pair<double, double> RowActivities::range_without(std::size_t i, double least,
                                                       double most) const {
  const auto without = [](double total, double open, double own, double infinity) {
    if (std::isinf(own)) return open > 1 ? infinity : total;
    return open > 0 ? infinity : total - own;
  };
  return {without(sum(i, kLeast), open_below(i), least, -kInfinity),
          without(sum(i, kMost), open_above(i), most, kInfinity)};
}

int RowActivities::compare(double activity, double terms, double bound) {
  if (std::isfinite(activity) && std::abs(activity - bound) <= kDataRounding * terms) return 0;
  return activity > bound ? 1 : -1;
}

}  // namespace skipm
