#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <utility>

#include "parallel/communicator.hpp"

namespace skipm {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

enum class Phase : std::size_t {
  setup,
  presolve,
  residuals,
  sketch,
  factor,
  krylov,
  direction,
  step
};

inline constexpr std::size_t kPhaseCount = static_cast<std::size_t>(Phase::step) + 1;

/// What every layer of one solve shares: the ranks, the clock and the listener for notes.
class Context {
 public:
  using Listener = std::function<void(std::string_view)>;

  /// Charges the time of its life to a phase, less that of the scopes nested in it.
  class [[nodiscard]] Scope {
   public:
    Scope(Context& context, Phase phase) : context_(context), outer_(context.enter(phase)) {}
    ~Scope() { context_.enter(outer_); }
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;

   private:
    Context& context_;
    Phase outer_;
  };

  /// While it lives, notes are dropped.
  class [[nodiscard]] Hush {
   public:
    explicit Hush(Context& context)
        : context_(context), listener_(std::exchange(context.listener_, nullptr)) {}
    ~Hush() { context_.listener_ = std::move(listener_); }
    Hush(const Hush&) = delete;
    Hush& operator=(const Hush&) = delete;

   private:
    Context& context_;
    Listener listener_;
  };

  Context(const Communicator& comm, double time_limit, Listener listener = {});
  ~Context();
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  [[nodiscard]] double seconds() const { return clock_.seconds(); }

  /// By this rank's clock, so it must not decide a branch that leads to a collective.
  [[nodiscard]] bool locally_out_of_time() const { return seconds() >= time_limit_; }
  /// Collective.
  [[nodiscard]] bool out_of_time() const { return comm_.any(locally_out_of_time()); }

  void note(std::string_view text) const {
    if (listener_) listener_(text);
  }

  Scope time(Phase phase) { return {*this, phase}; }

  std::map<std::string, double> phase_seconds();

 private:
  /// Returns the phase that was left.
  Phase enter(Phase phase) noexcept;

  const Communicator& comm_;
  double time_limit_;
  Listener listener_;
  Stopwatch clock_;
  Phase phase_ = Phase::setup;
  double phase_start_ = 0;
  std::array<double, kPhaseCount> spent_{};
  std::array<int, kPhaseCount> events_{};  ///< For PETSc's -log_view.
};

}  // namespace skipm
