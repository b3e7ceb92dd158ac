#pragma once

#include <exception>

namespace skipm {

/// A member that tells its owner's destructor whether an exception is unwinding the stack.
class Unwinding {
 public:
  explicit operator bool() const { return std::uncaught_exceptions() > at_construction_; }

 private:
  int at_construction_ = std::uncaught_exceptions();
};

}  // namespace skipm
