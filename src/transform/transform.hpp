#pragma once

#include <array>
#include <memory>
#include <optional>

#include "problem/certificates.hpp"
#include "problem/problem_view.hpp"
#include "skipm/names.hpp"
#include "skipm/result.hpp"

namespace skipm {

/// The plan and the report list transforms by these names.
enum class TransformKind {
  perturb,
  convexify,
  shift,
  storage,
  residuals,
  parallel_rows,
  presolve,
  split,
  eliminate,
  orthogonalize_columns,
  centre_columns,
  centre_rhs,
  orthogonalize_rows,
  dualize,
  low_rank
};

constexpr auto names(TransformKind /*tag*/) {
  using enum TransformKind;
  return std::to_array<Named<TransformKind>>({{"perturb", perturb},
                                              {"convexify", convexify},
                                              {"shift", shift},
                                              {"storage", storage},
                                              {"residuals", residuals},
                                              {"parallel_rows", parallel_rows},
                                              {"presolve", presolve},
                                              {"split", split},
                                              {"eliminate", eliminate},
                                              {"orthogonalize_columns", orthogonalize_columns},
                                              {"centre_columns", centre_columns},
                                              {"centre_rhs", centre_rhs},
                                              {"orthogonalize_rows", orthogonalize_rows},
                                              {"dualize", dualize},
                                              {"low_rank", low_rank}});
}

/// A reformulation: a step from the given problem to one that is easier to solve and has the same
/// optimal value. The given problem's data must outlive it. What it finds must not depend on the
/// number of ranks. The maps are collective, and by default change nothing.
class Transform {
 public:
  virtual ~Transform() = default;

  /// The transformed problem.
  [[nodiscard]] virtual ProblemView problem() const = 0;

  /// Takes the x and y of a start to the transformed problem.
  [[nodiscard]] virtual Solution forward(Solution start) const { return start; }

  /// Takes a point or a ray of the transformed problem back to the given one.
  [[nodiscard]] virtual Solution postsolve(Solution point) const { return point; }
  [[nodiscard]] virtual Ray postsolve_ray(Ray ray) const { return ray; }
};

/// The base of the transforms that keep all rows and columns and Q, and change some of the numbers.
class Rewriting : public Transform {
 public:
  explicit Rewriting(const ProblemView& given)
      : given_(given), data_(vectors_of(given)), analysis_(given.analysis) {}

  [[nodiscard]] ProblemView problem() const final {
    return {given_.with_vectors(data_), analysis_};
  }

 protected:
  void replace_matrix(Columns matrix) { analysis_ = analyse(data_.matrix = std::move(matrix)); }

  ProblemView given_;
  Problem data_;  ///< The transformed vectors. They begin as copies of the given ones.

 private:
  SharedAnalysis analysis_;
};

/// The result of looking for a transform. Both parts are empty if it does not apply or pay.
struct Proposal {
  std::unique_ptr<Transform> transform{};
  /// In place of a transform: a ray that seems to show that the problem has no optimum. It has not
  /// been verified.
  std::optional<Ray> ray{};
};

}  // namespace skipm
