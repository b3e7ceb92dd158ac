#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "parallel/communicator.hpp"
#include "transform/transform.hpp"

namespace skipm {

/// The base of the transforms that keep some rows and columns, in order and on their ranks. By
/// itself it copies them, and restores zeros for the rest.
class Subproblem : public Transform {
 public:
  /// `matrix` takes the place of the copy of A. Collective.
  Subproblem(const Communicator& comm, const ProblemView& whole, Indices rows, Indices cols,
             std::optional<Columns> matrix = std::nullopt);

  [[nodiscard]] ProblemView problem() const override;
  [[nodiscard]] Solution forward(Solution start) const override;
  [[nodiscard]] Solution restore(Solution point) const override;
  [[nodiscard]] Ray restore_ray(Ray ray) const override;
  [[nodiscard]] Snapshot expand(Snapshot part) const override;
  [[nodiscard]] Snapshot narrow(Snapshot whole) const override;

 protected:
  const Communicator& comm_;
  ProblemView whole_;
  Indices rows_;
  Indices cols_;
  Problem part_;  ///< Without a matrix, if every row and column is kept.

 private:
  [[nodiscard]] Columns kept_matrix() const;

  bool keeps_all_;
};

}  // namespace skipm
