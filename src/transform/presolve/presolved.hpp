#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "parallel/context.hpp"
#include "problem/problem_view.hpp"
#include "skipm/result.hpp"
#include "transform/presolve/reductions.hpp"
#include "transform/snapshot.hpp"

namespace skipm {

/// A problem with its reductions applied, and the way back for points and rays. Columns stay on
/// their ranks. The functions that reduce or restore are collective.
class Presolved final : public Restriction {
 public:
  /// No reductions. The problem's data must outlive this.
  Presolved(const Communicator& comm, const ProblemView& original)
      : comm_(comm), original_(original) {}

  /// Looks for reductions, and notes what they came to.
  static Presolved of(Context& context, const ProblemView& original, const Options& options);

  /// Whether it came from of(), which may have found nothing, or have been cut short.
  [[nodiscard]] bool searched() const { return searched_; }
  [[nodiscard]] bool changed() const { return reduced_.has_value(); }
  [[nodiscard]] const ProblemView& original() const { return original_; }
  [[nodiscard]] ProblemView reduced() const { return reduced_ ? *reduced_ : original_; }

  /// The row multipliers of a Farkas ray, if presolve has met a contradiction. It then makes no
  /// reductions, since the ray may yet fail its check.
  [[nodiscard]] const std::optional<Vector>& contradiction() const { return contradiction_; }

  [[nodiscard]] Solution restore(Solution solution) const;
  [[nodiscard]] Vector restore_farkas_ray(Vector y) const;
  [[nodiscard]] Vector restore_improving_ray(Vector direction) const;

  [[nodiscard]] Snapshot expand(Snapshot part) const override;
  [[nodiscard]] Snapshot narrow(const Snapshot& whole) const override;

 private:
  void build_reduced();
  [[nodiscard]] Columns reduced_matrix() const;
  [[nodiscard]] double reduced_cost(std::size_t j, double cost, ConstSpan y) const;
  template <typename Multiplier>
  void undo_transfers(double sense, Multiplier multiplier_of, Span y) const;
  void undo_ray_transfers(Span y) const;

  const Communicator& comm_;
  ProblemView original_;
  bool searched_ = false;
  Reductions reductions_;
  std::vector<std::size_t> kept_rows_;
  std::vector<std::size_t> kept_cols_;
  std::optional<Problem> reduced_;
  std::optional<Vector> contradiction_;
};

}  // namespace skipm
