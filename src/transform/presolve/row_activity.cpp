#include "transform/presolve/row_activity.hpp"

#include "problem/problem_view.hpp"

namespace skipm {

RowActivities::RowActivities(const Communicator& comm, const Matrix& matrix, std::size_t rows,
                             ConstSpan lower, ConstSpan upper)
    : rows_(rows), sums_(rows * kFields) {
  for (std::size_t j = 0; j < lower.size(); ++j) {
    const double l = lower[j];
    const double u = upper[j];
    if (u == kInfinity && (l == 0 || l == -kInfinity)) {
      double* const counts = sums_.data() + (l == 0 ? kRising : kFreePositives) * rows;
      for_each_entry(matrix, j, [=](std::size_t i, double a) {
        ++counts[i + rows * static_cast<std::size_t>(a < 0)];
      });
    } else {
      for_each_entry(matrix, j, [&](std::size_t i, double a) { add_term(i, a, l, u); });
    }
  }
  count_passes(comm, matrix);
  comm.sum_each(sums_);
}

void RowActivities::add_term(std::size_t i, double a, double lower, double upper) {
  const auto add = [&](double term, Field open, Field sum, Field terms) {
    if (std::isinf(term)) {
      ++at(i, open);
    } else if (term != 0) {
      at(i, sum) += term;
      at(i, terms) += std::abs(term);
    }
  };
  add(a * (a > 0 ? lower : upper), kOpenBelow, kLeast, kLeastTerms);
  add(a * (a > 0 ? upper : lower), kOpenAbove, kMost, kMostTerms);
  if (lower == upper) {
    at(i, kFixed) += a * lower;
  } else {
    ++at(i, a > 0 ? kPositives : kNegatives);
  }
}

std::pair<double, double> RowActivities::range_without(std::size_t i, double least,
                                                       double most) const {
  const auto without = [](double sum, double open, double own, double infinity) {
    if (std::isinf(own)) return open > 1 ? infinity : sum;
    return open > 0 ? infinity : sum - own;
  };
  return {without(at(i, kLeast), open_below(i), least, -kInfinity),
          without(at(i, kMost), open_above(i), most, kInfinity)};
}

int RowActivities::compare(double activity, double terms, double bound) {
  if (std::isfinite(activity) && std::abs(activity - bound) <= kDataRounding * terms) return 0;
  return activity > bound ? 1 : -1;
}

}  // namespace skipm
