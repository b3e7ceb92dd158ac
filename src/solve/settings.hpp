#pragma once

#include "ipm/methods.hpp"
#include "ipm/settings.hpp"
#include "newton/settings.hpp"
#include "parallel/cluster.hpp"
#include "skipm/options.hpp"

// The part of the options that each layer gets.

namespace skipm {

inline NewtonSettings newton_settings(const Options& o) {
  // The papers' methods and parameters promise exact arithmetic on A itself.
  const bool plain = (o.method == Method::automatic || o.method == Method::mehrotra) &&
                     o.correction && !o.diagnostics && !o.inner_steps && !o.inner_tolerance;
  return {.precond = o.precond,
          .krylov = o.krylov,
          .sketch = o.sketch,
          .factor = o.factor,
          .sketch_rows = o.sketch_rows,
          .sketch_nonzeros = o.sketch_nonzeros,
          .drop_threshold = o.drop_threshold,
          .dense_cols = o.dense_cols,
          .dense_rows = o.dense_rows,
          .inner_tolerance = o.inner_tolerance,
          .inner_steps = o.inner_steps,
          .single_copy = o.single_copy && plain,
          .correction = o.correction && o.method != Method::regularized,
          .diagnostics = o.diagnostics,
          .tolerance = o.tolerance,
          .seed = o.seed,
          .blocks = assumes_an_optimum(o.method) ? Switch::off : o.blocks};
}

inline MethodSettings method_settings(const Options& o, bool is_warm = false) {
  return {.gamma = o.gamma,
          .sigma = o.sigma,
          .rho = o.rho,
          .delta = o.delta,
          .tolerance = o.tolerance,
          .fixed_inner_rule = o.inner_steps || o.inner_tolerance,
          .is_warm = is_warm};
}

inline Cluster cluster_for(const Options& o, std::size_t ranks) {
  return {ranks, o.latency.value_or(Cluster::kUsualLatency), o.bandwidth};
}

inline Method first_method(const Options& options) {
  return options.method == Method::automatic ? Method::mehrotra : options.method;
}

}  // namespace skipm
