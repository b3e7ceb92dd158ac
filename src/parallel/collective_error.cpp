#include "parallel/collective_error.hpp"

#include <fmt/format.h>

#include <array>
#include <bit>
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

void call_user_code(const Communicator& comm, std::string_view subject,
                    const std::function<void()>& call) {
  std::exception_ptr thrown;
  std::string cause = "an exception of an unknown type";
  try {
    call();
  } catch (const UserCodeError&) {
    throw;  // From a call within this one, and so on all ranks.
  } catch (const std::exception& error) {
    thrown = std::current_exception();
    cause = error.what();
  } catch (...) {
    thrown = std::current_exception();
  }
  const std::size_t first = comm.min(thrown ? comm.rank() : comm.size());
  if (first == comm.size()) return;
  comm.broadcast(cause, first);
  throw UserCodeError(fmt::format("{} has failed on rank {}: {}", subject, first, cause), thrown);
}

/// One reduction compares a digest of the values: its largest and its least must be equal.
void require_same_on_all_ranks(const Communicator& comm, std::span<const double> values,
                               std::string_view message) {
  constexpr std::uint64_t kMultiplier = 0x9e3779b97f4a7c15;
  std::uint64_t digest = values.size();
  for (const double value : values) {
    digest = (digest ^ std::bit_cast<std::uint64_t>(value + 0.0)) * kMultiplier;  // −0 counts as 0.
    digest ^= digest >> 29U;
  }
  const auto high = static_cast<double>(digest >> 32U);
  const auto low = static_cast<double>(digest & 0xffffffffU);
  std::array extremes{high, low, -high, -low};
  comm.max_each(extremes);
  require(extremes[0] == -extremes[2] && extremes[1] == -extremes[3], message);
}

}  // namespace skipm
