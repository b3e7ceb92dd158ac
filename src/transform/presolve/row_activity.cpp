#include "transform/presolve/row_activity.hpp"

#include "problem/problem_view.hpp"

namespace skipm {

RowActivities::RowActivities(const Communicator& comm, const Columns& matrix, std::size_t rows,
                             ConstSpan lower, ConstSpan upper)
    : sums_(rows * kFields) {
  for (std::size_t j = 0; j < lower.size(); ++j) {
    const bool fixed = lower[j] == upper[j];
    for_each_entry(matrix, j, [&](std::size_t i, double a) {
      double* const row = &sums_[i * kFields];
      const double least = a * (a > 0 ? lower[j] : upper[j]);
      const double most = a * (a > 0 ? upper[j] : lower[j]);
      row[kLeast] += least;
      row[kLeastTerms] += std::abs(least);
      row[kMost] += most;
      row[kMostTerms] += std::abs(most);
      if (fixed) {
        row[kFixed] += least;
      } else {
        ++row[a > 0 ? kPositives : kNegatives];
      }
    });
  }
  count_passes(comm, matrix);
  comm.sum_each(sums_);
}

int RowActivities::compare(double activity, double terms, double bound) {
  if (std::isfinite(terms) && std::abs(activity - bound) <= kDataRounding * terms) return 0;
  return activity > bound ? 1 : -1;
}

}  // namespace skipm
