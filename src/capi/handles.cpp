#include "capi/handles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <new>

#include "linalg/matrix/storage.hpp"

namespace skipm::capi {
namespace {

/// Of a fixed size, so that keeping a message cannot fail.
thread_local std::array<char, 2048> last_error{};

int remember(int code, std::string_view message) noexcept {
  const std::size_t length = std::min(message.size(), last_error.size() - 1);
  *std::copy_n(message.begin(), length, last_error.begin()) = '\0';
  return code;
}

}  // namespace

int guarded(FunctionRef<void()> work) noexcept {
  try {
    work();
    return SKIPM_OK;
  } catch (const InputError& error) {
    return remember(SKIPM_ERROR_INPUT, error.what());
  } catch (const std::bad_alloc&) {
    return remember(SKIPM_ERROR_INTERNAL, "out of memory");
  } catch (const std::exception& error) {
    return remember(SKIPM_ERROR_INTERNAL, error.what());
  } catch (...) {
    return remember(SKIPM_ERROR_INTERNAL, "an exception of an unknown kind");
  }
}

void fail_as_null(std::string_view name) { throw InputError(fmt::format("{} is NULL", name)); }

std::size_t count_of(std::int64_t count, std::string_view name) {
  if (count < 0 || std::cmp_greater(count, kMaxRows))
    throw InputError(fmt::format("{} is {}, but must be from 0 to {}", name, count, kMaxRows));
  return static_cast<std::size_t>(count);
}

SparseColumns CompressedArrays::columns(std::size_t rows, std::size_t cols) const {
  SparseColumns matrix{.rows = rows};
  if (cols == 0) return matrix;
  const std::span offsets = array_of(starts, cols + 1, "starts");
  if (offsets.front() != base || !std::ranges::is_sorted(offsets))
    throw InputError(fmt::format("starts must rise from the index base, which is {}", base));
  for (const std::int64_t offset : offsets.subspan(1))
    matrix.starts.push_back(static_cast<std::size_t>(offset - base));

  const std::size_t entries = matrix.starts.back();
  for (const std::int64_t index : array_of(indices, entries, "indices")) {
    if (index < base || std::cmp_greater_equal(index - base, rows)) {
      throw InputError(
          fmt::format("the index {} is not among the {} that begin at {}", index, rows, base));
    }
    matrix.indices.push_back(static_cast<std::uint32_t>(index - base));
  }
  const std::span numbers = array_of(values, entries, "values");
  matrix.values.assign(numbers.begin(), numbers.end());
  canonicalize(matrix);
  return matrix;
}

}  // namespace skipm::capi

const char* skipm_last_error() { return skipm::capi::last_error.data(); }

const char* skipm_version() { return SKIPM_VERSION; }
