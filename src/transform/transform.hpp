#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "problem/certificates.hpp"
#include "problem/problem_view.hpp"
#include "skipm/names.hpp"
#include "skipm/result.hpp"

namespace skipm {

/// Checkpoints hold these names.
enum class TransformKind {
  perturb,
  convexify,
  shift,
  storage,
  parallel_rows,
  presolve,
  split,
  eliminate,
  orthogonalize_columns,
  centre_columns,
  centre_rhs,
  orthogonalize_rows,
  dualize,
  low_rank,
  working_set
};

constexpr auto names(TransformKind /*tag*/) {
  using enum TransformKind;
  return std::to_array<Named<TransformKind>>({{"perturb", perturb},
                                              {"convexify", convexify},
                                              {"shift", shift},
                                              {"storage", storage},
                                              {"parallel_rows", parallel_rows},
                                              {"presolve", presolve},
                                              {"split", split},
                                              {"eliminate", eliminate},
                                              {"orthogonalize_columns", orthogonalize_columns},
                                              {"centre_columns", centre_columns},
                                              {"centre_rhs", centre_rhs},
                                              {"orthogonalize_rows", orthogonalize_rows},
                                              {"dualize", dualize},
                                              {"low_rank", low_rank},
                                              {"working_set", working_set}});
}

/// Named values for the columns and rows of a problem. It is the state of a solve in the user's
/// units, so it depends neither on the number of ranks nor on scaling.
struct Snapshot {
  std::map<std::string, Vector> columns;  ///< This rank's.
  std::map<std::string, Vector> rows;     ///< The same on every rank.
};

/// A step from one problem, whose data must outlive it, to another with the same optimal value.
/// What it finds must not depend on the number of ranks. The maps are collective, and by default
/// change nothing.
class Transform {
 public:
  virtual ~Transform() = default;

  /// The problem that it leaves.
  [[nodiscard]] virtual ProblemView problem() const = 0;

  /// The x and y of a start, for that problem.
  [[nodiscard]] virtual Solution forward(Solution start) const { return start; }

  /// A point or a ray of that problem, for the one that was given.
  [[nodiscard]] virtual Solution restore(Solution point) const { return point; }
  [[nodiscard]] virtual Ray restore_ray(Ray ray) const { return ray; }

  /// For a checkpoint: values of that problem, laid out by the rows and columns of the given one.
  [[nodiscard]] virtual Snapshot expand(Snapshot part) const { return part; }
  [[nodiscard]] virtual Snapshot narrow(Snapshot whole) const { return whole; }
};

/// What a search for a transform has come to. It may be nothing.
struct Proposal {
  std::unique_ptr<Transform> transform{};
  /// Instead: what seems to show that the problem has no optimum. It may yet fail its check.
  std::optional<Ray> ray{};
};

}  // namespace skipm
