#include "linalg/matrix/dense_hessian.hpp"

#include <algorithm>
#include <array>

namespace skipm {

std::size_t DenseHessian::order_if_dense(const Communicator& comm, const Hessian& hessian) {
  // A smaller matrix costs little however it is factored.
  constexpr std::size_t kLeastOrder = 64;
  if (hessian.is_diagonal()) return 0;
  std::array<std::size_t, 2> counts{};
  auto& [order, entries] = counts;
  for (const std::size_t j : hessian.coupled_cols()) {
    ++order;
    entries += hessian.coupling_count(j) + 1;
  }
  comm.sum_each(counts);
  const bool is_full =
      static_cast<double>(entries) >= kDenseFrom * static_cast<double>(order * order);
  return order >= kLeastOrder && is_full ? order : 0;
}

DenseHessian::DenseHessian(const Communicator& comm, const Hessian& hessian)
    : variables_(hessian.coupled_cols()),
      share_(share_of(comm, variables_.size())),
      factor_(hessian.factor()),
      scale_(replicated(comm, gathered(hessian.col_scale(), variables_), share_)) {
  const SparseColumns& q = hessian.given();
  Vector numbers(share_.local);
  for (std::size_t k = 0; k < share_.local; ++k)
    numbers[k] = static_cast<double>(hessian.cols().first + variables_[k]);
  numbers = replicated(comm, numbers, share_);
  const auto has_all_rows = [&](std::size_t j) {
    const auto rows = std::span(q.indices).subspan(q.starts[j], q.starts[j + 1] - q.starts[j]);
    return std::ranges::equal(rows, numbers, {},
                              [](std::uint32_t i) { return static_cast<double>(i); });
  };
  if (!comm.any(!std::ranges::all_of(variables_, has_all_rows))) {
    for (const std::size_t j : variables_) columns_.push_back(&q.values[q.starts[j]]);
    return;
  }
  copy_ = build_dense(comm, share_.global, share_.local, [&](std::size_t k, auto visit) {
    std::size_t place = 0;
    for_each_entry(q, variables_[k], [&](std::size_t i, double value) {
      while (place < numbers.size() && numbers[place] < static_cast<double>(i)) ++place;
      // Rounding may leave an entry without its mirror image.
      if (place < numbers.size() && numbers[place] == static_cast<double>(i)) visit(place, value);
    });
  });
  for (std::size_t k = 0; k < share_.local; ++k)
    columns_.push_back(&copy_.values[k * share_.global]);
}

}  // namespace skipm
