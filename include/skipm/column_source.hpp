#pragma once

#include <mpi.h>

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "skipm/export.hpp"
#include "skipm/solve.hpp"

// Column generation: solving an LP whose columns are too many to list, given a routine that finds
// those with the lowest reduced costs.

namespace skipm {

/// The *reduced cost* of column j is cost_weight · cⱼ − aⱼᵀy, and the column is *violated* if that
/// is negative. The weight is 1 when minimising, −1 when maximising, and 0 in a search for a
/// feasible point.
struct PricingRequest {
  std::span<const double> y;
  double cost_weight = 1;
  std::size_t wanted = 0;               ///< About how many columns all ranks together should offer.
  std::span<const std::uint64_t> held;  ///< This rank's columns that the solver has, increasing.
};

struct Offer {
  std::uint64_t id = 0;  ///< Any number that tells this rank's columns apart.
  double reduced_cost = 0;
};

/// Columns whose variables have the lower bound 0.
struct SourceColumns {
  Columns matrix{};
  std::vector<double> cost{};
  std::vector<double> upper{};    ///< Infinite if empty.
  std::vector<double> squares{};  ///< qⱼ of a term ½ qⱼxⱼ² of the objective. Zeros if empty.
};

/// What is known before the first pricing. Any part may be empty.
struct SourceStart {
  std::vector<std::uint64_t> ids{};  ///< Columns to begin with.
  std::vector<double> x{};           ///< A guess for each of them.
  std::vector<double> y{};           ///< A guess for each row, the same on every rank.
};

/// One rank's share of the columns. No column may be in the shares of two ranks. All ranks call the
/// same function together, so it may communicate. If one throws, solve() ends with that exception
/// on its rank, and with an InputError on the others.
class SKIPM_EXPORT ColumnSource {
 public:
  virtual ~ColumnSource() = default;

  /// Returns columns with low reduced costs. If any that is not held is violated, one with the
  /// lowest reduced cost must be among them: `optimal` rests on that. Held ones may be left out.
  /// Offering many, and some that are nearly violated, saves rounds.
  virtual std::vector<Offer> price(const PricingRequest& request) = 0;

  /// Returns the columns with these ids, in their order. Each has been offered before.
  virtual SourceColumns columns(std::span<const std::uint64_t> ids) = 0;

  virtual SourceStart start() { return {}; }
};

/// Here x, z and the ray have this rank's columns of the problem, followed by one entry for each of
/// `ids`. All other variables are 0. `passes` counts the pricings.
struct SourceResult : Result {
  std::vector<std::uint64_t> ids{};
};

/// Solves the problem with the source's columns added to its own, of which it may have none. It
/// must have no Q. `max_iterations` limits each round, and their number. Crossover makes x a vertex
/// but leaves y as it is, so its outcome is `polished`. Otherwise as solve(). Collective.
SKIPM_EXPORT SourceResult solve_with_source(MPI_Comm comm, const Problem& problem,
                                            ColumnSource& source, const Options& options = {},
                                            const Observer& observer = {});

}  // namespace skipm
