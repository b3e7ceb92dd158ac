#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "api/turns.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/function_ref.hpp"
#include "skipm/files.hpp"
#include "skipm/skipm.h"
#include "skipm/solver.hpp"

// What the handles of skipm/skipm.h stand for, and the checks of the arguments that come from C.

namespace skipm::capi {

/// The ranks of a problem and of its solvers. PETSc keeps running for as long as they exist.
struct Ranks {
  explicit Ranks(MPI_Comm handle) : comm(handle) {}

  Session session;
  Communicator comm;
};

template <typename Function>
struct Callback {
  Function function = nullptr;
  void* data = nullptr;
};

/// Runs `work`, and turns any exception into a code and the last error of this thread.
int guarded(FunctionRef<void()> work) noexcept;

[[noreturn]] void fail_as_null(std::string_view name);

template <typename T>
T& required(T* pointer, std::string_view name) {
  if (pointer == nullptr) fail_as_null(name);
  return *pointer;
}

inline std::string_view text_of(const char* text, std::string_view name) {
  return &required(text, name);
}

template <typename T>
std::span<T> array_of(T* values, std::size_t size, std::string_view name) {
  if (size > 0 && values == nullptr) fail_as_null(name);
  return {values, size};
}

std::size_t count_of(std::int64_t count, std::string_view name);

/// A sparse matrix as C gives it, with indices from `base`.
struct CompressedArrays {
  const std::int64_t* starts;
  const std::int64_t* indices;
  const double* values;
  int base;

  /// Checks the arrays, and copies them in canonical form.
  [[nodiscard]] SparseColumns columns(std::size_t rows, std::size_t cols) const;
};

/// Returns check(), which must not communicate. If it fails on any rank, all throw. Collective.
template <typename Check>
auto checked(const Ranks& ranks, Check check) {
  decltype(check()) value{};
  fail_together(ranks.comm, [&] { value = check(); });
  return value;
}

/// array_of(), checked on all ranks. Collective.
template <typename T>
std::span<T> array_of(const Ranks& ranks, T* values, std::size_t size, std::string_view name) {
  return checked(ranks, [&] { return array_of(values, size, name); });
}

/// Gives the caller the handle that make() returns as a unique_ptr, or null if that fails.
template <typename Handle, typename Make>
int hand_over(Handle** place, Make make) noexcept {
  if (place != nullptr) *place = nullptr;
  return guarded([&] {
    std::unique_ptr<Handle> made = make();  // First, since the other ranks may be waiting in it.
    Handle*& target = required(place, "the place for the new handle");
    target = made.release();
  });
}

/// Runs work(*handle) in this thread's turn.
template <typename Handle, typename Work>
int with_handle(Handle* handle, Work work) noexcept {
  return guarded([&] {
    const auto turn = take_turn();
    work(required(handle, "the handle"));
  });
}

template <typename Handle>
void destroy(Handle* handle) noexcept {
  guarded([&] {
    const auto turn = take_turn();
    std::default_delete<Handle>()(handle);
  });
}

}  // namespace skipm::capi

struct skipm_problem {
  std::shared_ptr<skipm::capi::Ranks> ranks;
  int base = 0;
  skipm::Problem data{};
  skipm::ModelNames names{};
  std::vector<std::string> warnings{};  ///< Those of its file.
};

struct skipm_options {
  skipm::Options values;
  skipm::capi::Callback<skipm_iteration_callback> on_iteration;
  skipm::capi::Callback<skipm_stop_callback> should_stop;
  skipm::capi::Callback<skipm_log_callback> log;
};

struct skipm_solver {
  std::shared_ptr<skipm::capi::Ranks> ranks;
  int base;
  skipm::Solver solver;
};

struct skipm_iteration {
  const skipm::Iteration& state;
};

struct skipm_result {
  skipm::Result data;
  double seconds = 0;
  std::string warnings;
};
