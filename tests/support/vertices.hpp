#pragma once

#include <algorithm>
#include <vector>

#include "support/fixtures.hpp"

namespace skipm::test {

inline std::vector<BasisStatus> gather(const Communicator& comm,
                                       const std::vector<BasisStatus>& local) {
  Vector numbers;
  for (const BasisStatus status : local) numbers.push_back(static_cast<int>(status));
  std::vector<BasisStatus> all;
  for (const double number : gather(comm, numbers))
    all.push_back(static_cast<BasisStatus>(static_cast<int>(number)));
  return all;
}

inline double value_at(BasisStatus status, double lower, double upper) {
  return status == BasisStatus::at_lower ? lower : status == BasisStatus::at_upper ? upper : 0;
}

/// Checks that a result is optimal, and exactly what its basis says. Collective.
inline void expect_vertex(const Communicator& comm, const Lp& lp, const Result& result) {
  expect_optimal(comm, lp, result);
  ASSERT_EQ(result.crossover, Crossover::vertex) << lp;
  const std::vector<BasisStatus> cols = gather(comm, result.basis.value().cols);
  const std::vector<BasisStatus>& rows = result.basis.value().rows;
  const Vector x = gather(comm, result.solution.x);
  const Vector z = gather(comm, result.solution.z);
  EXPECT_EQ(
      std::ranges::count(cols, BasisStatus::basic) + std::ranges::count(rows, BasisStatus::basic),
      std::ssize(rows));
  const Vector lower = lp.col_lower.empty() ? Vector(cols.size()) : lp.col_lower;
  const Vector upper = lp.col_upper.empty() ? Vector(cols.size(), kInf) : lp.col_upper;
  for (std::size_t j = 0; j < cols.size(); ++j) {
    const double bound = value_at(cols[j], lower[j], upper[j]);
    EXPECT_EQ(cols[j] == BasisStatus::basic ? z[j] : x[j] - bound, 0) << j;
  }
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (rows[i] == BasisStatus::basic) {
      EXPECT_EQ(result.solution.y[i], 0) << i;
    } else {
      const double bound = value_at(rows[i], lp.row_lower[i], lp.row_upper[i]);
      EXPECT_NEAR(dot(lp.a[i], x), bound, 1e-10 * (1 + std::abs(bound))) << i;
    }
  }
}

}  // namespace skipm::test
