#include "transform/presolve/storage_change.hpp"

#include <array>
#include <utility>

#include "linalg/matrix/storage.hpp"
#include "parallel/memory.hpp"
#include "parallel/partition.hpp"

namespace skipm {
namespace {

/// A smaller matrix is fast either way.
constexpr std::size_t kLeastEntries = 20'000;

/// Well below the density from which dense storage is chosen, since it is judged from a sample.
constexpr double kSparseBelow = 0.15;
constexpr std::size_t kSampledColumns = 200;

class StoredAnew final : public Transform {
 public:
  StoredAnew(const ProblemView& given, Columns matrix)
      : given_(given), matrix_(std::move(matrix)) {}

  [[nodiscard]] ProblemView problem() const override { return {given_, matrix_}; }

 private:
  ProblemView given_;
  Columns matrix_;
};

double sampled_density(const Communicator& comm, const ProblemView& problem) {
  const Share cols = share_of(comm, problem.local_cols());
  const std::size_t stride = cols.global / kSampledColumns + 1;
  std::array<std::size_t, 2> counts{};
  for (std::size_t j = (stride - cols.first % stride) % stride; j < cols.local; j += stride) {
    counts = {counts[0] + column_length(problem.matrix, j), counts[1] + problem.rows()};
  }
  comm.sum_each(counts);
  return static_cast<double>(counts[0]) / static_cast<double>(counts[1]);
}

}  // namespace

Proposal change_storage(const Communicator& comm, const ProblemView& problem) {
  const std::size_t entries = stored_entries(problem.matrix);
  const std::size_t m = problem.rows();
  const std::size_t n = problem.local_cols();
  if (comm.sum(entries) < kLeastEntries) return {};
  const auto walk = [&](std::size_t j, auto visit) { for_each_entry(problem.matrix, j, visit); };
  std::optional<Columns> matrix;
  if (std::holds_alternative<DenseColumns>(problem.matrix)) {
    if (sampled_density(comm, problem) < kSparseBelow) matrix = build_sparse(m, n, walk);
  } else if (is_full_enough(comm, m, n, entries) &&
             fits_in_memory(comm,
                            12 * static_cast<double>(entries) + 8 * static_cast<double>(m * n))) {
    matrix = build_dense(comm, m, n, walk);
  }
  if (!matrix) return {};
  count_passes(comm, problem.matrix);
  return {std::make_unique<StoredAnew>(problem, std::move(*matrix))};
}

}  // namespace skipm
