#pragma once

#include <cstddef>
#include <exception>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "parallel/communicator.hpp"
#include "skipm/error.hpp"

// Turns an error on some ranks into the same exception on all, so that no rank is left waiting.

namespace skipm {

/// An InputError with a position, such as a line number. If several ranks fail, the error with the
/// smallest position is reported.
class PositionedError : public InputError {
 public:
  PositionedError(const std::string& message, std::size_t position)
      : InputError(message), position_(position) {}

  [[nodiscard]] std::size_t position() const { return position_; }

 private:
  std::size_t position_;
};

/// Returns `cause`, preceded by this rank's number and its current Activity.
std::string failure_message(const Communicator& comm, std::string_view cause);

/// Runs `local_work`, which must not communicate. If it throws InputError or runs out of memory on
/// any rank, every rank throws the same PositionedError: the earliest, and among equals that of
/// the lowest rank. Collective.
void fail_together(const Communicator& comm, const std::function<void()>& local_work);

/// An exception from the user's code on some rank, which all ranks throw in this form. The
/// library's entry points put the original in its place, on the rank that has it.
class UserCodeError : public InputError {
 public:
  UserCodeError(const std::string& message, std::exception_ptr original)
      : InputError(message), original_(std::move(original)) {}

  void rethrow_original() const {
    if (original_) std::rethrow_exception(original_);
  }

 private:
  std::exception_ptr original_;
};

/// Runs `call`. If it throws anything on any rank, every rank throws UserCodeError. `subject` is
/// what the message calls the code. Collective.
void call_user_code(const Communicator& comm, std::string_view subject,
                    const std::function<void()>& call);

/// Runs `work` on the root alone. As in fail_together(), every rank throws if it fails. Collective.
inline void on_root(const Communicator& comm, const std::function<void()>& work) {
  fail_together(comm, [&] {
    if (comm.is_root()) work();
  });
}

/// Throws InputError with `message` unless `condition` holds. For checks inside fail_together().
inline void require(bool condition, std::string_view message) {
  if (!condition) throw InputError(std::string(message));
}

/// Throws InputError with `message` unless all ranks have the same values. Collective.
void require_same_on_all_ranks(const Communicator& comm, std::span<const double> values,
                               std::string_view message);

}  // namespace skipm
