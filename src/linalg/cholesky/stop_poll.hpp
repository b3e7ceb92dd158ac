#pragma once

#include <atomic>
#include <cstddef>
#include <thread>

#include "parallel/function_ref.hpp"

namespace skipm {

/// Lets the threads of a factorisation end together: when one has failed, or must_stop() says so.
/// That is asked now and then, and only by the thread that has made this.
class StopPoll {
 public:
  explicit StopPoll(FunctionRef<bool()> must_stop) : must_stop_(must_stop) {}

  /// `work` is the number of multiply-adds since the calling thread's last call.
  [[nodiscard]] bool goes_on(std::size_t work) {
    if (std::this_thread::get_id() == owner_ && (unpolled_ += work) > kWorkBetweenPolls) {
      unpolled_ = 0;
      if (must_stop_()) stop();
    }
    return !has_stopped();
  }

  void stop() { has_stopped_.store(true, std::memory_order_relaxed); }
  [[nodiscard]] bool has_stopped() const { return has_stopped_.load(std::memory_order_relaxed); }

 private:
  static constexpr std::size_t kWorkBetweenPolls = 100'000'000;

  FunctionRef<bool()> must_stop_;
  std::thread::id owner_ = std::this_thread::get_id();
  std::size_t unpolled_ = 0;
  alignas(64) std::atomic<bool> has_stopped_ = false;  // In a cache line that is seldom written.
};

}  // namespace skipm
