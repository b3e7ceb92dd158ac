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

/// Pooling sends 4m² numbers from every rank, however few columns it has. On fewer ranks than this,
/// that is worth a sketch which does not depend on their number.
constexpr std::size_t kUnpooledFromRanks = 16;

}  // namespace

bool pools_sketch(Precond precond, const NewtonSettings& settings, std::size_t ranks) {
  return ranks < kUnpooledFromRanks || precond != Precond::hybrid ||
         settings.sketch != Sketch::hashing;
}

double sketch_rows_per_row(Precond precond, const NewtonSettings& settings) {
  return settings.sketch_rows.value_or(precond == Precond::hybrid ? kHybridRows : kSketchRows);
}

SketchPlan plan_for(Precond precond, Factor factor, const ConstraintMatrix& matrix,
                    const NewtonSettings& settings, std::size_t ranks) {
  const bool hybrid = precond == Precond::hybrid;
  const double rows_per_m = sketch_rows_per_row(precond, settings);
  return {
      .kept_cols = !sketches(precond) ? matrix.structural().global
                   : hybrid           ? kHybridKept * matrix.rows()
                                      : 0,
      .rows = static_cast<std::size_t>(std::ceil(rows_per_m * static_cast<double>(matrix.rows()))),
      .nonzeros = settings.sketch_nonzeros.value_or(hybrid ? kHybridNonzeros : kSketchNonzeros),
      .kind = settings.sketch,
      .factor = factor,
      .seed = settings.seed,
      .sketch_precision =
          hybrid && matrix.rows() >= kSingleFromRows && factor != Factor::distributed
              ? Precision::single
              : Precision::full,
      .elastic = hybrid && matrix.rows() >= kSingleFromRows && !asks_for_sketch(settings),
      .pools = pools_sketch(precond, settings, ranks),
      .may_move_to_qr = settings.factor == Factor::automatic};
}

}  // namespace skipm
