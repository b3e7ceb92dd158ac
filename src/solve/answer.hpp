#pragma once

#include "skipm/result.hpp"

namespace skipm {

/// What one attempt has come to, on the problem that it was given.
struct Answer {
  Status status = Status::numerical_failure;
  Solution solution;
  Quality quality;
};

inline bool is_limit(Status status) {
  return status == Status::iteration_limit || status == Status::time_limit ||
         status == Status::interrupted;
}

/// Whether there is no use in another attempt.
inline bool is_final(Status status) {
  return status != Status::inaccurate && status != Status::numerical_failure;
}

}  // namespace skipm
