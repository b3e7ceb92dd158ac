#include "solve/batch/outcome_exchange.hpp"

#include <cstring>
#include <string>
#include <type_traits>

namespace skipm {
namespace {

/// Calls transfer(pointer, bytes) on all data of an outcome, in a fixed order. That may read or
/// write them, and a size comes before what it counts.
template <typename Transfer>
void walk(std::size_t& index, Outcome& outcome, Transfer transfer) {
  const auto plain = [&](auto&... values) {
    static_assert((std::is_trivially_copyable_v<std::remove_reference_t<decltype(values)>> && ...));
    (transfer(&values, sizeof values), ...);
  };
  const auto array = [&](auto& values) {
    std::size_t size = values.size();
    plain(size);
    values.resize(size);
    if (size > 0) transfer(values.data(), size * sizeof values[0]);
  };
  Result& r = outcome.result;
  bool has_basis = r.basis.has_value();
  plain(index, outcome.seconds, r.status, r.quality, r.iterations, r.inner_iterations, r.restarts,
        r.rounds, r.members, r.method, r.precond, r.krylov, r.crossover, r.pivots, has_basis);
  array(outcome.error);
  for (auto* const vector : {&r.solution.x, &r.solution.y, &r.solution.z, &r.solution.ray})
    array(*vector);
  if (!has_basis) return;
  if (!r.basis) r.basis.emplace();
  array(r.basis->cols);
  array(r.basis->rows);
}

}  // namespace

void share_outcomes(const Communicator& comm, Finished& finished) {
  if (comm.size() == 1) return;
  std::string mine;
  for (auto& [index, outcome] : finished)
    walk(index, outcome, [&](const void* data, std::size_t bytes) {
      mine.append(static_cast<const char*>(data), bytes);
    });
  for (std::size_t distance = 1; distance < comm.size(); ++distance) {
    const std::vector<char> theirs = comm.shift(std::span<const char>(mine), distance);
    for (std::size_t read = 0; read < theirs.size();) {
      auto& [index, outcome] = finished.emplace_back();
      walk(index, outcome, [&](void* data, std::size_t bytes) {
        std::memcpy(data, &theirs[read], bytes);
        read += bytes;
      });
    }
  }
}

}  // namespace skipm
