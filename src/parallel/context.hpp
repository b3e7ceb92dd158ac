#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "parallel/activity.hpp"
#include "parallel/cluster.hpp"
#include "parallel/communicator.hpp"

// The state that all layers of a solve share, with the timing of the solve's phases.

namespace skipm {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// The parts of a solve that are timed separately, for the report and for PETSc's -log_view.
enum class Phase : std::size_t {
  setup,
  presolve,
  residuals,
  sketch,
  factor,
  krylov,
  direction,
  step,
  diagnostics,
  crossover,
  checkpoint
};

inline constexpr std::size_t kPhaseCount = static_cast<std::size_t>(Phase::checkpoint) + 1;

const char* name_of(Phase phase);

/// What every layer of one solve shares: the ranks, the clock, the reasons to stop early, and the
/// listener for notes.
class Context {
 public:
  using Listener = std::function<void(std::string_view)>;

  /// Charges the time for which it lives to a phase, less the time of the scopes nested in it.
  class [[nodiscard]] Scope {
   public:
    Scope(Context& context, Phase phase)
        : context_(context), outer_(context.enter(phase)), activity_(name_of(phase)) {}
    ~Scope() { context_.enter(outer_); }
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;

   private:
    Context& context_;
    Phase outer_;
    Activity activity_;
  };

  /// While a Charge lives, all time goes to the current phase, even that of nested scopes.
  class [[nodiscard]] Charge {
   public:
    explicit Charge(Context& context)
        : context_(context), was_held_(std::exchange(context.is_held_, true)) {}
    ~Charge() { context_.is_held_ = was_held_; }
    Charge(const Charge&) = delete;
    Charge& operator=(const Charge&) = delete;

   private:
    Context& context_;
    bool was_held_;
  };

  /// While a Hush lives, notes are dropped.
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

  Context(const Communicator& comm, double time_limit, Listener listener = {},
          std::function<bool()> should_stop = {});
  ~Context();
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  [[nodiscard]] double seconds() const { return clock_.seconds(); }

  /// What the plans are made for. At first that is the ranks of comm(), on a usual network.
  [[nodiscard]] const Cluster& cluster() const { return cluster_; }
  void plan_for(const Cluster& cluster) { cluster_ = cluster; }

  /// Whether time is up or the user has asked to stop. This is one rank's view, so it must not
  /// decide a branch that leads to a collective.
  [[nodiscard]] bool must_stop_here() const {
    return seconds() >= time_limit_ || interrupted_here();
  }
  /// Whether must_stop_here() holds on any rank. Collective.
  [[nodiscard]] bool must_stop() const { return comm_.any(must_stop_here()); }
  /// Asks must_stop() without a message of its own: the flag travels with the next sum or maximum,
  /// and polled_stop() returns the answer. Collective.
  void poll() { poll_ = comm_.max_later({must_stop_here() ? 1.0 : 0.0}); }
  [[nodiscard]] bool polled_stop() const { return poll_ ? (*poll_)[0] > 0 : must_stop(); }
  /// Whether any rank has been asked to stop, the time limit aside. Collective.
  [[nodiscard]] bool interrupted() const { return comm_.any(interrupted_here()); }

  /// Call this before work that cannot be interrupted. If less than `needed` seconds are left, the
  /// time limit counts as reached now.
  void reserve_seconds(double needed) {
    if (seconds() + needed >= time_limit_) time_limit_ = 0;
  }

  /// Stops the solve on all ranks, when they next ask.
  void interrupt() { interrupted_ = true; }

  void note(std::string_view text) const {
    if (listener_) listener_(text);
  }

  Scope time(Phase phase) { return {*this, phase}; }

  std::map<std::string, double> phase_seconds();

 private:
  [[nodiscard]] bool interrupted_here() const {
    interrupted_ = interrupted_ || (should_stop_ && should_stop_());
    return interrupted_;
  }
  /// Switches the timing to `phase`, unless a Charge lives. Returns the phase that was current.
  Phase enter(Phase phase) noexcept;

  const Communicator& comm_;
  Cluster cluster_{.ranks = comm_.size()};
  double time_limit_;
  Listener listener_;
  std::function<bool()> should_stop_;
  mutable bool interrupted_ = false;
  std::optional<Later> poll_;
  Activity activity_{name_of(Phase::setup)};
  Stopwatch clock_;
  Phase phase_ = Phase::setup;
  bool is_held_ = false;
  double phase_start_ = 0;
  std::array<double, kPhaseCount> spent_{};
  std::array<int, kPhaseCount> events_{};  ///< For PETSc's -log_view.
};

}  // namespace skipm
