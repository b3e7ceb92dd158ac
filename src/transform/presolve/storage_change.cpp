#include "transform/presolve/storage_change.hpp"

#include <utility>

#include "linalg/matrix/copies.hpp"

namespace skipm {
namespace {

class StoredAnew final : public Transform {
 public:
  StoredAnew(const ProblemView& given, Columns matrix)
      : matrix_(std::move(matrix)), problem_(given, analyse(matrix_)) {}

  [[nodiscard]] ProblemView problem() const override { return problem_; }

 private:
  Columns matrix_;
  ProblemView problem_;
};

}  // namespace

Proposal change_storage(const Communicator& comm, const ProblemView& problem) {
  std::optional<Columns> matrix = in_better_storage(comm, problem.matrix);
  if (!matrix) return {};
  return {std::make_unique<StoredAnew>(problem, std::move(*matrix))};
}

}  // namespace skipm
