#pragma once

#include <mpi.h>

#include <optional>
#include <span>

#include "skipm/export.hpp"
#include "skipm/solve.hpp"

namespace skipm {

/// Solves one problem many times while it changes, as column generation, branching and a
/// regularisation path do. Each solve begins from the last optimum. With Options::crossover, an LP
/// begins from its basis, and mostly needs only a few pivots.
///
/// Every function but the accessors is collective. It throws InputError on all ranks for invalid
/// data, and then leaves the problem as it was.
class SKIPM_EXPORT Solver {
 public:
  /// `comm` must outlive this. A borrowed matrix is copied, and so is a `storage`, into arrays of
  /// doubles.
  Solver(MPI_Comm comm, Problem problem, const Options& options = {});

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] Options& options() { return options_; }

  /// Of all this rank's columns.
  void set_costs(std::span<const double> cost);
  void set_col_bounds(std::span<const double> lower, std::span<const double> upper);

  /// Of all rows, the same on every rank.
  void set_row_bounds(std::span<const double> lower, std::span<const double> upper);

  /// Puts columns after this rank's, so those of later ranks move up. A rank may add none. They may
  /// be dense or sparse, whichever the problem is, and have no entries in Q.
  void add_columns(const Columns& matrix, std::span<const double> cost,
                   std::span<const double> lower, std::span<const double> upper);

  /// The result holds until the next solve.
  const Result& solve(const Observer& observer = {});

 private:
  MPI_Comm comm_;
  Problem problem_;
  Options options_;
  Result result_;
  // Of the last optimum, with the columns that were added since.
  std::optional<Solution> start_;
  std::optional<Basis> basis_;
};

}  // namespace skipm
