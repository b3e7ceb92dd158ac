#pragma once

#include <exception>
#include <utility>

namespace skipm {

/// While it lives, it names what this thread is doing. An exception leaves the name standing, so
/// that whoever catches it can say where it came from.
class [[nodiscard]] Activity {
 public:
  explicit Activity(const char* name) : outer_(std::exchange(current_, name)) {}
  ~Activity() {
    if (std::uncaught_exceptions() == 0) current_ = outer_;
  }
  Activity(const Activity&) = delete;
  Activity& operator=(const Activity&) = delete;

  static const char* current() { return current_; }

 private:
  static inline thread_local const char* current_ = "start";
  const char* outer_;
};

}  // namespace skipm
