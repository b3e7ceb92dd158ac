#include "newton/choice.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "matrix/storage.hpp"
#include "newton/identity_preconditioner.hpp"
#include "newton/normal_equations.hpp"
#include "newton/sketch_preconditioner.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

// The defaults of `hybrid`, and those of `sketch` from "Sketching for Infeasible Interior-Point
// Methods". Sizes are multiples of m.
constexpr std::size_t kHybridKept = 2;
constexpr double kHybridRows = 4;
constexpr std::size_t kHybridNonzeros = 1;
constexpr double kSketchRows = 2;
constexpr std::size_t kSketchNonzeros = 5;

// Costs, in units of one multiply-add inside dsyrk.
constexpr double kDenseEntryCost = 12;     // An entry of a pass, which waits for memory.
constexpr double kSparseEntryCost = 30;    // The same, with an index and without vector code.
constexpr double kScatterCost = 20;        // An update of the normal matrix from a sparse column.
constexpr double kSketchColumnCost = 600;  // Ranking and hashing a column.
constexpr double kExtraPasses = 8;         // What hybrid needs in an iteration beyond exact.

double to_double(std::size_t count) { return static_cast<double>(count); }

SketchPlan plan_for(Precond precond, const ConstraintMatrix& matrix, const Options& options) {
  const bool hybrid = precond == Precond::hybrid;
  const double rows_per_m = options.sketch_rows.value_or(hybrid ? kHybridRows : kSketchRows);
  return {.kept_cols = precond == Precond::exact ? matrix.structural().global
                       : hybrid                  ? kHybridKept * matrix.rows()
                                                 : 0,
          .rows = static_cast<std::size_t>(std::ceil(rows_per_m * to_double(matrix.rows()))),
          .nonzeros = options.sketch_nonzeros.value_or(hybrid ? kHybridNonzeros : kSketchNonzeros),
          .factor = options.factor,
          .seed = options.seed};
}

/// The cost of an iteration with exact, over that with hybrid, leaving out what they share.
double exact_over_hybrid(const Communicator& comm, const ConstraintMatrix& matrix) {
  const double m = to_double(matrix.rows());
  const double n = to_double(matrix.structural().global);
  const double entries = to_double(comm.sum(stored_entries(matrix.stored())));
  double exact = n * m * m / 2;
  double entry_cost = kDenseEntryCost;
  if (const auto* sparse = std::get_if<SparseColumns>(&matrix.stored())) {
    std::size_t updates = 0;
    for (std::size_t j = 0; j < local_cols(*sparse); ++j) {
      const std::size_t k = sparse->starts[j + 1] - sparse->starts[j];
      updates += k * (k + 1) / 2;
    }
    exact = kScatterCost * to_double(comm.sum(updates));
    entry_cost = kSparseEntryCost;
  }
  const double kept = exact * std::min(1.0, to_double(kHybridKept) * m / std::max(n, 1.0));
  const double hybrid = kept + kHybridRows * m * m * m / 2 + kSketchColumnCost * n +
                        kExtraPasses * entry_cost * entries;
  return exact / std::max(hybrid, 1.0);
}

Precond choose_precond(Context& context, const ConstraintMatrix& matrix, const Options& options) {
  if (options.precond != Precond::automatic) return options.precond;
  if (options.sketch_rows || options.sketch_nonzeros) return Precond::hybrid;
  const double ratio = exact_over_hybrid(context.comm(), matrix);
  context.note(
      fmt::format("by operation counts, the exact normal matrix costs {:.2g} times as "
                  "much as the hybrid sketch",
                  ratio));
  return ratio > 1 ? Precond::hybrid : Precond::exact;
}

std::unique_ptr<Preconditioner> make_preconditioner(Context& context,
                                                    const ConstraintMatrix& matrix, Precond precond,
                                                    const Options& options) {
  if (precond == Precond::none) {
    context.note("preconditioner: none");
    return std::make_unique<IdentityPreconditioner>(matrix.rows());
  }
  const SketchPlan plan = plan_for(precond, matrix, options);
  const bool exact = plan.kept_cols >= matrix.structural().global;
  const double m = to_double(matrix.rows());
  const double local_rows = exact ? 0 : to_double(plan.rows) / to_double(context.comm().size());
  require_memory(context.comm(), 8 * m * (1.5 * m + local_rows),
                 fmt::format("a dense preconditioner for {} rows", matrix.rows()));
  context.note(exact ? "preconditioner: the exact normal matrix"
                     : fmt::format("preconditioner: {} columns kept, the rest hashed into {} rows "
                                   "with {} nonzero{} each",
                                   plan.kept_cols, plan.rows, plan.nonzeros,
                                   plan.nonzeros == 1 ? "" : "s"));
  return std::make_unique<SketchPreconditioner>(context, matrix, plan);
}

}  // namespace

ChosenSolver choose_newton_solver(Context& context, const ConstraintMatrix& matrix,
                                  const Options& options) {
  const Precond precond = choose_precond(context, matrix, options);
  const Krylov krylov = options.krylov == Krylov::automatic ? Krylov::cg : options.krylov;
  return {.solver = std::make_unique<NormalEquations>(
              context, matrix, make_preconditioner(context, matrix, precond, options), krylov),
          .precond = precond,
          .krylov = krylov};
}

}  // namespace skipm
