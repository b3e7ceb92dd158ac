#pragma once

#include <utility>

#include "parallel/unwinding.hpp"

namespace skipm {

/// Names what this thread is doing, for error messages, as long as the object lives. An exception
/// leaves the name in place, so that whoever catches it can say where it came from.
class [[nodiscard]] Activity {
 public:
  explicit Activity(const char* name) : outer_(std::exchange(current_, name)) {}
  ~Activity() {
    if (!unwinding_) current_ = outer_;
  }
  Activity(const Activity&) = delete;
  Activity& operator=(const Activity&) = delete;

  static const char* current() { return current_; }

 private:
  static inline thread_local const char* current_ = "start";
  const char* outer_;
  Unwinding unwinding_;
};

}  // namespace skipm
