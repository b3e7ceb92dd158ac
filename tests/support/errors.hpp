#pragma once

#include <functional>
#include <string>

#include "skipm/error.hpp"

namespace skipm::test {

/// The message of the InputError that `work` throws, or "no error".
inline std::string error_of(const std::function<void()>& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

}  // namespace skipm::test
