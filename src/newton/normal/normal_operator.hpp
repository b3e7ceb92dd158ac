#pragma once

#include <cstddef>
#include <functional>

#include "linalg/matrix/column_slice.hpp"
#include "parallel/context.hpp"

namespace skipm {

/// The product with M = A D² Aᵀ + Δ, for a Krylov method that every rank runs by itself on
/// replicated vectors. A product is one pass over A and one collective.
///
/// On unlike processors those methods round differently, so one rank may stop a step before
/// another. To survive that, the collective carries one more number: how many ranks have stopped.
/// A rank that stops takes part in one last collective and says so, and the others then abandon
/// their run. A rank whose time is up stops in the same way.
class NormalOperator {
 public:
  NormalOperator(Context& context, const ColumnSlice& matrix)
      : context_(context), matrix_(matrix), message_(matrix.rows() + 1) {}

  [[nodiscard]] std::size_t order() const { return matrix_.rows(); }

  /// The spans must stay valid while they are in use.
  void set(ConstSpan weights, ConstSpan regularization) {
    weights_ = weights;
    regularization_ = regularization;
  }

  /// Sees each product of a run: v, M v, and this rank's part of D² Aᵀv.
  using Follower = std::function<void(ConstSpan v, ConstSpan product, ConstSpan weighted)>;

  /// Until the end of the next run.
  void set_follower(Follower follower);

  /// product ← M v, or 0 once the run is abandoned. Collective, together with end_run().
  void apply(ConstSpan v, Span product);

  [[nodiscard]] bool abandoned() const { return stopped_ranks_ > 0; }

  /// Ends a run of products. Returns a rank that stopped of its own accord, whose results all must
  /// adopt. Collective.
  std::size_t end_run();

 private:
  void exchange(bool stopping);

  Context& context_;
  const ColumnSlice& matrix_;
  ConstSpan weights_;
  ConstSpan regularization_;
  Vector message_;
  Follower follower_;
  Vector weighted_;
  std::size_t stopped_ranks_ = 0;
  bool stopped_here_ = false;
};

}  // namespace skipm
