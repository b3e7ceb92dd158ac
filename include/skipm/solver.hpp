#pragma once

#include <mpi.h>

#include <memory>
#include <optional>
#include <span>

#include "skipm/export.hpp"
#include "skipm/solve.hpp"

namespace skipm {

/// Solves one problem many times while it changes, as column generation, branching and a
/// regularisation path do. Each solve begins from the last optimum. An LP begins from
/// its basis if it has one, and mostly needs only a few pivots. It has one from the first solve on
/// if Options::crossover is `on`, and from the second if that is `automatic`.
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

  /// Puts rows after the others. `matrix` has their entries in this rank's columns, and the bounds
  /// are the same on every rank.
  void add_rows(const Columns& matrix, std::span<const double> lower,
                std::span<const double> upper);

  /// The later rows or columns move down. Every rank names the same rows, and its own columns by
  /// their local indices, in any order.
  void delete_rows(std::span<const std::size_t> rows);
  void delete_columns(std::span<const std::size_t> cols);

  /// Replaces the entries of one of this rank's columns by a value for each row. A rank may name
  /// none.
  void set_column(std::optional<std::size_t> col, std::span<const double> values);

  /// The result holds until the next solve.
  const Result& solve(const Observer& observer = {});

 private:
  struct Workspace;
  /// A copy of a Solver builds a workspace of its own.
  struct Kept {
    Kept() = default;
    Kept(const Kept& /*other*/) noexcept {}
    Kept& operator=(const Kept& other) noexcept {
      if (this != &other) workspace.reset();
      return *this;
    }
    ~Kept() = default;
    std::shared_ptr<Workspace> workspace;
  };
  Workspace& workspace();

  MPI_Comm comm_;
  Problem problem_;
  Options options_;
  Result result_;
  // Of the last optimum, with the changes of the rows and columns since.
  std::optional<Solution> start_;
  std::optional<Basis> basis_;
  Kept kept_;
};

}  // namespace skipm
