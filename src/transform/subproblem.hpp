#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "parallel/communicator.hpp"
#include "transform/transform.hpp"

namespace skipm {

/// The base of the transforms that keep some rows and columns, in order and on their ranks. By
/// itself it copies them, and its postsolve puts zeros in the places of the others.
class Subproblem : public Transform {
 public:
  /// A given `matrix` is used in place of the submatrix of A. Collective.
  Subproblem(const Communicator& comm, const ProblemView& whole, Indices rows, Indices cols,
             std::optional<Columns> matrix = std::nullopt);

  [[nodiscard]] ProblemView problem() const override;
  [[nodiscard]] Solution forward(Solution start) const override;
  [[nodiscard]] Solution postsolve(Solution point) const override;
  [[nodiscard]] Ray postsolve_ray(Ray ray) const override;

 protected:
  const Communicator& comm_;
  ProblemView whole_;
  Indices rows_;
  Indices cols_;
  Problem part_;  ///< It has no matrix if every row and column is kept: A is then shared.

 private:
  SharedAnalysis analysis_;
};

}  // namespace skipm
