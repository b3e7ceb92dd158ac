#include "newton/precond/sketch_plan.hpp"

#include <cmath>

#include "newton/settings.hpp"

namespace skipm {
namespace {

// The defaults of `hybrid`, and those of `sketch` from "Sketching for Infeasible Interior-Point
// Methods". Sizes are multiples of m.
constexpr std::size_t kHybridKept = 2;
constexpr double kHybridRows = 4;
constexpr std::size_t kHybridNonzeros = 1;
constexpr double kSketchRows = 2;
constexpr std::size_t kSketchNonzeros = 5;

/// With fewer rows, the sketch's Gram matrix takes too little time to be worth single precision,
/// or a smaller sketch.
constexpr std::size_t kSingleFromRows = 200;

}  // namespace

double sketch_rows_per_row(Precond precond, const NewtonSettings& settings) {
  return settings.sketch_rows.value_or(precond == Precond::hybrid ? kHybridRows : kSketchRows);
}

SketchPlan plan_for(Precond precond, const ConstraintMatrix& matrix,
                    const NewtonSettings& settings) {
  const bool hybrid = precond == Precond::hybrid;
  const double rows_per_m = sketch_rows_per_row(precond, settings);
  return {
      .kept_cols = !sketches(precond) ? matrix.structural().global
                   : hybrid           ? kHybridKept * matrix.rows()
                                      : 0,
      .rows = static_cast<std::size_t>(std::ceil(rows_per_m * static_cast<double>(matrix.rows()))),
      .nonzeros = settings.sketch_nonzeros.value_or(hybrid ? kHybridNonzeros : kSketchNonzeros),
      .kind = settings.sketch,
      .factor = settings.factor,
      .seed = settings.seed,
      .sketch_precision =
          hybrid && matrix.rows() >= kSingleFromRows ? Precision::single : Precision::full,
      .elastic = hybrid && matrix.rows() >= kSingleFromRows && !asks_for_sketch(settings)};
}

}  // namespace skipm
