#include "solve/forecast.hpp"

#include "ipm/methods.hpp"
#include "newton/choice.hpp"
#include "newton/option_traits.hpp"
#include "solve/driver.hpp"
#include "transform/presolve/presolved.hpp"
#include "transform/standardize/standardized.hpp"

namespace skipm {
namespace {

constexpr double kProcessBytes = 70e6;  // With the buffers of MPI, BLAS and HDF5.
constexpr double kBytesPerColumn = 300;
constexpr double kBytesPerRow = 300;
constexpr double kBytesPerTallRow = 80;  // The answer is judged with all rows on every rank.
constexpr double kBytesPerSparseEntry = 12;

/// A sparse factor copies the matrix with its scaling, and indexes it by rows.
constexpr double kIndexedCopies = 1 + 16 / kBytesPerSparseEntry;

/// Presolve, scaling and the judge each copy Q.
constexpr double kHessianCopies = 3;

Forecast forecast_for(const MatrixCounts& counts, const Choice& choice, const Options& options,
                      std::size_t ranks) {
  const auto p = static_cast<double>(ranks);
  const double matrix =
      (counts.dense ? 8 * counts.entries : kBytesPerSparseEntry * counts.entries + 8 * counts.cols);
  const double slice = (matrix + 24 * counts.cols) / p;
  const bool sparse = choice.sparse || choice.augmented || is_sparsified(choice.precond);
  const double copies = (options.presolve ? 1 : 0) + (sparse ? kIndexedCopies : 0);
  return {.method = first_method(options),
          .precond = choice.precond,
          .krylov = choice.krylov,
          .sifting = !counts.with_hessian && allows_sifting(options) && sifting_pays(counts),
          .process = kProcessBytes,
          .model = slice,
          .vectors = vector_bytes(counts.rows, counts.cols / p),
          .copies = counts.dense && !sparse ? copy_bytes(choice, options) / p : copies * slice,
          .factor = factor_bytes(choice, options, ranks)};
}

/// `dual` is a MatrixCounts or a Problem, and `rows` are those of the primal.
template <typename Dual>
Forecast through_dual(Context& context, const Dual& dual, double rows, Options options,
                      std::size_t ranks) {
  context.note("the dual would be solved");
  options.dualize = Switch::off;
  Forecast result = forecast(context, dual, options, ranks);
  result.copies += result.model;
  result.vectors += kBytesPerTallRow * rows;
  result.sifting = false;
  return result;
}

}  // namespace

double vector_bytes(double rows, double local_cols) {
  return kBytesPerColumn * local_cols + kBytesPerRow * rows;
}

Forecast forecast(Context& context, const MatrixCounts& counts, const Options& options,
                  std::size_t ranks) {
  if (counts.dense && !counts.with_hessian && options.dualize != Switch::off &&
      (options.dualize == Switch::on || (options.presolve && is_tall(counts.rows, counts.cols)))) {
    MatrixCounts dual(static_cast<std::size_t>(counts.cols), true);
    dual.add_columns(static_cast<std::size_t>(counts.rows), static_cast<std::size_t>(counts.cols));
    return through_dual(context, dual, counts.rows, options, ranks);
  }
  return forecast_for(counts, choose(context, counts, nullptr, options), options, ranks);
}

Forecast forecast(Context& context, const Problem& problem, const Options& options,
                  std::size_t ranks) {
  const Communicator& comm = context.comm();
  if (wants_dual(comm, problem, options)) {
    return through_dual(context, Dualized(comm, problem).dual(),
                        static_cast<double>(problem.rows()), options, ranks);
  }
  const Presolved presolved =
      options.presolve ? Presolved::of(context, problem, options) : Presolved(comm, problem);
  const Standardized standardized(comm, presolved.reduced(), options.tolerance);
  const NewtonMatrices matrices = standardized.matrices();
  const Choice choice =
      choose(context, MatrixCounts(comm, presolved.reduced().matrix), &matrices, options);
  Forecast result = forecast_for(MatrixCounts(comm, problem.matrix), choice, options, ranks);
  if (problem.hessian) {
    const auto entries = static_cast<double>(comm.sum(problem.hessian->values.size()));
    const double slice = kBytesPerSparseEntry * entries / static_cast<double>(ranks);
    result.sifting = false;
    result.model += slice;
    result.copies += kHessianCopies * slice;
  }
  return result;
}

}  // namespace skipm
