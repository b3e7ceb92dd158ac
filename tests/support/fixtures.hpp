#pragma once

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "linalg/matrix/constraint_matrix.hpp"
#include "linalg/matrix/storage.hpp"
#include "parallel/communicator.hpp"
#include "skipm/solve.hpp"
#include "support/errors.hpp"
#include "support/files.hpp"

namespace skipm::test {

inline constexpr double kInf = kInfinity;

/// A test has all ranks, and each rank by itself for a serial reference.
class ParallelTest : public testing::Test {
 protected:
  const Communicator world{MPI_COMM_WORLD};
  const Communicator self{MPI_COMM_SELF};
};

/// A folder that all ranks share, and that goes with the test.
class FileTest : public ParallelTest {
 protected:
  FileTest();
  ~FileTest() override;

  [[nodiscard]] std::string path(std::string_view name) const;
  /// Returns the path. Collective.
  std::string write(std::string_view name, std::string_view content);
  [[nodiscard]] std::size_t files_in_folder() const;

 private:
  std::string folder_;
};

/// A whole LP or QP, written row by row, which every rank holds.
struct Lp {
  std::vector<Vector> a{};
  Vector row_lower{};
  Vector row_upper{};
  Vector cost{};
  Vector col_lower{};  ///< Zeros if empty.
  Vector col_upper{};  ///< Infinite if empty.
  double offset = 0;
  bool maximize = false;
  std::vector<Vector> q{};  ///< Empty for an LP.

  bool operator==(const Lp&) const = default;
};

std::ostream& operator<<(std::ostream& out, const Lp& lp);

enum class Storage { sparse, dense };

/// Solves on all ranks, and keeps what tells the path that the problem has taken.
class SolveTest : public ParallelTest {
 protected:
  Result run(const Lp& lp, const Options& options = {}, Storage storage = Storage::sparse);

  /// Of the last run: the transforms' names, and the rows that the last of them has left.
  [[nodiscard]] std::vector<std::string> transforms() const;
  [[nodiscard]] std::size_t rows_left() const { return plan.transforms.back().rows; }

  Plan plan;
  std::size_t restarts = 0;
  std::vector<std::string> warnings;
};

/// This rank's even share of the columns, or the given share.
Problem spread(const Communicator& comm, const Lp& lp, Storage storage = Storage::sparse);
Problem spread(const Lp& lp, const Share& cols, Storage storage);

/// The way back. Collective.
Lp gather(const Communicator& comm, const Problem& problem);
Vector gather(const Communicator& comm, ConstSpan local);

inline Columns stored_copy(const Matrix& matrix) {
  return build_sparse(matrix.rows(), matrix.cols(),
                      [&](std::size_t j, auto visit) { for_each_entry(matrix, j, visit); });
}

/// This rank's even share of a vector.
Vector share(const Communicator& comm, ConstSpan whole);

Vector gaussian_vector(std::size_t size, std::uint64_t seed);

/// Equations with a zero right-hand side, in which an entry is Gaussian with the given chance.
Lp random_matrix(std::size_t rows, std::size_t cols, std::uint64_t seed, double density = 1);

/// A problem's matrix as the Newton solver sees it, with no scaling and no slacks. Collective.
ConstraintMatrix unscaled(const Communicator& comm, const Problem& problem);

/// These check the optimality conditions, or a certificate, with plain loops, apart from the
/// solver's own measures. Collective.
void expect_optimal(const Communicator& comm, const Lp& lp, const Result& result);
void expect_infeasible(const Communicator& comm, const Lp& lp, const Result& result);
void expect_unbounded(const Communicator& comm, const Lp& lp, const Result& result);

inline auto near(const Vector& expected, double tolerance) {
  return testing::Pointwise(testing::DoubleNear(tolerance), expected);
}

}  // namespace skipm::test
