#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "linalg/matrix/constraint_matrix.hpp"
#include "linalg/sketch/heavy_columns.hpp"
#include "linalg/sketch/sketcher.hpp"
#include "newton/precond/preconditioner.hpp"
#include "newton/precond/sketch_plan.hpp"
#include "parallel/context.hpp"
#include "skipm/options.hpp"

namespace skipm {

/// P = BᵀB + Δ, where B has a row dⱼaⱼᵀ for each kept column, and the rows W D Aᵀ of a sketch of
/// the others. The kept columns are those of largest dⱼ²‖aⱼ‖².
///
/// Near an optimum about m columns carry all the weight. Two of them in one row of a CountSketch
/// would cost B a rank, and keeping them out of the sketch removes those collisions.
class SketchPreconditioner final : public Preconditioner {
 public:
  SketchPreconditioner(Context& context, const ConstraintMatrix& matrix, const SketchPlan& plan);

  [[nodiscard]] Kind kind() const override { return exact() ? Kind::exact : Kind::approximate; }
  bool build(ConstSpan weights, double delta, std::uint64_t draw) override;
  [[nodiscard]] const GramFactor& factor() const override { return *factor_; }
  void lift(ConstSpan e, Span correction) override;
  [[nodiscard]] std::size_t step_budget() const override;

  void note_steps(std::size_t steps) override { most_steps_ = std::max(most_steps_, steps); }

  /// The remedies, in this order: draw again and sum the ranks' sketches, keep more columns, move
  /// to QR, keep all columns.
  std::optional<std::string> strengthen(std::size_t failures) override;
  std::optional<std::string> sharpen() override;

 private:
  [[nodiscard]] bool exact() const { return plan_.kept_cols >= matrix_.structural().global; }
  [[nodiscard]] bool orthogonal() const {
    return plan_.factor == Factor::qr || plan_.factor == Factor::svd;
  }
  std::optional<std::string> move_to_qr();
  void choose_columns();
  void choose_rows();
  [[nodiscard]] std::size_t rows_of_own_sketch() const;
  bool factor_rows(double delta);
  [[nodiscard]] Vector kept_weights(ConstSpan u) const;
  void refine(ConstSpan e, Vector& u);

  Context& context_;
  const ConstraintMatrix& matrix_;
  SketchPlan plan_;
  std::size_t rows_ = 0;        ///< The rows of the present sketch.
  std::size_t most_steps_ = 0;  ///< The most inner steps of a solve with that sketch.
  Vector squared_norms_;
  Vector scores_;
  ConstSpan weights_;
  ColumnSplit split_;
  std::unique_ptr<Sketcher> sketch_;
  std::unique_ptr<GramFactor> factor_;
  std::size_t blunt_factors_ = 0;  ///< How many factors have needed sharpen().
  bool present_is_blunt_ = false;  ///< Whether the present factor is among them.
  bool rounded_ = false;           ///< Part of the present factor comes from single precision.
};

}  // namespace skipm
