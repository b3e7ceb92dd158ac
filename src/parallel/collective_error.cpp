#include "parallel/collective_error.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <limits>
#include <new>

#include "parallel/activity.hpp"

namespace skipm {

std::string failure_message(const Communicator& comm, std::string_view cause) {
  return fmt::format("rank {} failed in the phase '{}': {}", comm.rank(), Activity::current(),
                     cause);
}

void fail_together(const Communicator& comm, const std::function<void()>& local_work) {
  constexpr std::size_t kNoError = std::numeric_limits<std::int64_t>::max();
  std::size_t position = 0;
  std::string message;
  try {
    local_work();
    position = kNoError;
  } catch (const PositionedError& error) {
    position = error.position();
    message = error.what();
  } catch (const InputError& error) {
    message = error.what();
  } catch (const std::bad_alloc&) {
    message = failure_message(comm, "out of memory");
  }

  const std::size_t earliest = comm.min(position);
  if (earliest == kNoError) return;
  comm.broadcast(message, comm.min(position == earliest ? comm.rank() : comm.size()));
  throw PositionedError(message, earliest);
}

void require_same_on_all_ranks(const Communicator& comm, std::span<const double> values,
                               std::string_view message) {
  std::vector<double> roots(values.begin(), values.end());
  roots.resize(comm.agree(roots.size()));
  comm.broadcast(std::span(roots));
  require(!comm.any(!std::ranges::equal(values, roots)), message);
}

}  // namespace skipm
