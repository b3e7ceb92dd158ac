#pragma once

#include <cstddef>
#include <functional>

#include "linalg/factor/gram_factor.hpp"
#include "linalg/matrix/column_slice.hpp"
#include "parallel/context.hpp"

namespace skipm {

/// The product with K = R⁻ᵀ M R⁻¹, where M = A D² Aᵀ + Δ, for a Krylov method on the factor's
/// halfway vectors. It is one pass over A and one collective, and a second if the factor is
/// distributed.
///
/// With a replicated factor every rank runs the method by itself. On unlike processors PETSc rounds
/// differently, so one rank may stop a step before another. To survive that, the collective carries
/// one more number: how many ranks have stopped. A rank that stops takes part in one last
/// collective and says so, and the others then abandon their run. A rank whose time is up stops in
/// the same way.
class NormalOperator {
 public:
  NormalOperator(Context& context, const ColumnSlice& matrix)
      : context_(context), matrix_(matrix) {}

  /// Sets D² = diag(weights), and R and Δ. Both arguments must stay valid while they are in use.
  void set(ConstSpan weights, const GramFactor& factor) {
    weights_ = weights;
    factor_ = &factor;
  }

  [[nodiscard]] const Communicator& comm() const { return context_.comm(); }
  [[nodiscard]] const GramFactor& factor() const { return *factor_; }

  /// What a product with t has computed along the way.
  struct Product {
    Vector v;         ///< R⁻¹t
    Vector image;     ///< M v
    Vector weighted;  ///< This rank's part of D² Aᵀv.
  };

  /// A callback for each product of a run, with `halfway` = K t. The replicated vectors that it
  /// sees have the same bits on every rank, since the root's v travels with the sum. So if it
  /// returns true, the run ends without a further message.
  using Follower = std::function<bool(const Product& product, ConstSpan halfway)>;

  /// Sets the follower, which stays until the next end_run().
  void set_follower(Follower follower);

  /// product ← K t, or 0 once the run is over. Collective, together with end_run().
  void apply(ConstSpan t, Span product);

  [[nodiscard]] bool is_over() const { return is_finished_ || stopped_ranks_ > 0; }

  /// What end_run() reports of a run, which is the products of one Krylov or Lanczos solve.
  struct Run {
    std::size_t products;
    /// A rank that stopped of its own accord, whose own results will do for all.
    std::size_t source;
  };

  /// Ends the run on all ranks, and prepares for the next. Collective.
  Run end_run();

  /// Turns inner products of halfway vectors into those over all ranks. Collective.
  void complete(Span products) const {
    if (factor_->is_distributed()) comm().sum_each(products);
  }

 private:
  void exchange(bool stopping);

  Context& context_;
  const ColumnSlice& matrix_;
  ConstSpan weights_;
  const GramFactor* factor_ = nullptr;
  Follower follower_;
  Product last_;
  Vector message_;
  std::size_t products_ = 0;
  bool is_finished_ = false;
  std::size_t stopped_ranks_ = 0;
  bool stopped_here_ = false;
};

}  // namespace skipm
