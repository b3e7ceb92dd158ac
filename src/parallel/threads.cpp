#include "parallel/threads.hpp"

#include <exception>

namespace skipm {

void run_parts(std::size_t parts, FunctionRef<void(std::size_t part)> body) {
  if (parts == 1) return body(0);
  // With fewer threads than last time, the runtime would end the others and start them anew.
  [[maybe_unused]] const auto threads = static_cast<int>(ThreadTeam::size());
  const ThreadTeam alone(1);
  std::vector<std::exception_ptr> exceptions(parts);
#pragma omp parallel for num_threads(threads) schedule(static, 1)
  for (std::size_t part = 0; part < parts; ++part) {
    try {
      body(part);
    } catch (...) {
      exceptions[part] = std::current_exception();
    }
  }
  for (const std::exception_ptr& exception : exceptions) {
    if (exception) std::rethrow_exception(exception);
  }
}

void fold_parts(std::size_t count, std::size_t work, Fold fold, std::span<double> total,
                FunctionRef<void(std::size_t first, std::size_t end, std::span<double> own)> body) {
  // Each thread has a vector of its own, which must stay a small part of its work.
  constexpr std::size_t kWorkPerEntry = 8;
  const std::size_t parts = std::min(
      {count, threads_for(count * work), count * work / (kWorkPerEntry * total.size() + 1)});
  std::ranges::fill(total, 0.0);
  if (parts <= 1) return body(0, count, total);
  std::vector<std::vector<double>> owns(parts);
  run_parts(parts, [&](std::size_t part) {
    const Share share = even_share(count, part, parts);
    owns[part].resize(total.size());
    body(share.first, share.end(), owns[part]);
  });
  in_parts(total.size(), parts, [&](std::size_t first, std::size_t end) {
    for (const std::vector<double>& own : owns) {
      for (std::size_t i = first; i < end; ++i) {
        total[i] = fold == Fold::sum ? total[i] + own[i] : std::max(total[i], own[i]);
      }
    }
  });
}

}  // namespace skipm
