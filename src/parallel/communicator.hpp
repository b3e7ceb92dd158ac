#pragma once

#include <mpi.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

// The solver's interface to MPI: reductions, broadcasts and exchanges, with counts of their cost.

namespace skipm {

/// Counts one rank's communication and its reads of the matrix.
struct Meter {
  std::size_t collectives = 0;
  std::size_t bytes_sent = 0;  ///< Bytes handed to MPI. The library may relay more.
  double entries_read = 0;     ///< Entries read from A, or from a part or copy of A.
};

class Communicator;

/// The result of a deferred reduction: sums or maxima over all ranks that are not needed at once.
/// They travel with the next sum or maximum of doubles, and so cost no message of their own. Long
/// vectors are reduced at once instead.
class Later {
 public:
  /// Returns the reduced values. If no reduction has carried them yet, all deferred reductions are
  /// sent now. Collective.
  [[nodiscard]] const std::vector<double>& values() const;
  double operator[](std::size_t k) const { return values()[k]; }

  template <std::size_t Count>
  [[nodiscard]] std::array<double, Count> as_array() const {
    std::array<double, Count> copy{};
    std::copy_n(values().begin(), Count, copy.begin());
    return copy;
  }

 private:
  friend class Communicator;

  struct Parcel {
    const Communicator& comm;
    std::vector<double> values;
    bool is_sum;
    bool has_arrived = false;
  };

  explicit Later(std::shared_ptr<Parcel> parcel) : parcel_(std::move(parcel)) {}

  std::shared_ptr<Parcel> parcel_;
};

/// All communication goes through this class. It owns a duplicate of an MPI communicator, checks
/// every return code, and splits messages whose count would overflow an int.
///
/// Everything but the accessors, send() and receive() is collective. A reduction gives
/// every rank the same bits, so a branch on its result is safe. A branch on anything that a rank
/// computed by itself, a clock or a BLAS result for instance, must go through agree() or any().
///
/// With one rank, the reductions, broadcast(), all_to_all() and exchange() do not call MPI. Any
/// thread may then use them on a Communicator of its own.
class Communicator {
 public:
  /// Well below 2³¹ bytes, which some MPI libraries mishandle even when the count fits.
  static constexpr std::size_t kMaxMessageBytes = std::size_t{1} << 30;

  explicit Communicator(MPI_Comm comm, std::size_t max_message_bytes = kMaxMessageBytes);
  ~Communicator();
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;

  [[nodiscard]] MPI_Comm handle() const { return comm_; }
  [[nodiscard]] std::size_t rank() const { return rank_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool is_root() const { return rank_ == 0; }

  [[nodiscard]] Meter& meter() const { return meter_; }

  /// Whether `other` has the same processes in the same order, on every rank.
  [[nodiscard]] bool has_ranks_of(MPI_Comm other) const;

  /// values ← the sum, or the maximum, of all ranks' values, entry by entry.
  void sum_each(std::span<double> values) const { reduce(values, MPI_SUM); }
  void sum_each(std::span<std::size_t> values) const { reduce(values, MPI_SUM); }
  void max_each(std::span<double> values) const { reduce(values, MPI_MAX); }
  /// The same with the bitwise or.
  void or_each(std::span<std::size_t> values) const { reduce(values, MPI_BOR); }

  template <typename T>
  [[nodiscard]] T sum(T value) const {
    return reduce_one(value, MPI_SUM);
  }
  template <typename T>
  [[nodiscard]] T max(T value) const {
    return reduce_one(value, MPI_MAX);
  }
  template <typename T>
  [[nodiscard]] T min(T value) const {
    return reduce_one(value, MPI_MIN);
  }
  [[nodiscard]] bool any(bool value) const { return max(value ? 1.0 : 0.0) > 0; }

  /// Deferred forms of sum_each() and max_each(): see Later.
  [[nodiscard]] Later sum_later(std::vector<double> values) const {
    return post(std::move(values), true);
  }
  [[nodiscard]] Later max_later(std::vector<double> values) const {
    return post(std::move(values), false);
  }

  /// Reduces `values` over all ranks with a custom operation. Merge(other, own) combines one rank's
  /// values into another's, and must be commutative.
  template <typename T, void (*Merge)(std::span<const T> other, std::span<T> own)>
  void merge(std::span<T> values) const {
    static_assert(std::is_trivially_copyable_v<T>);
    merge_bytes(std::as_writable_bytes(values),
                [](void* others, void* owns, int* count, MPI_Datatype* type) {
                  const std::size_t length = bytes_in(*type) / sizeof(T);
                  for (std::size_t k = 0; std::cmp_less(k, *count); ++k) {
                    Merge({static_cast<const T*>(others) + k * length, length},
                          {static_cast<T*>(owns) + k * length, length});
                  }
                });
  }

  /// The sum of the values of the ranks before this one.
  [[nodiscard]] std::size_t sum_before(std::size_t value) const;

  /// Every rank's value, in rank order.
  [[nodiscard]] std::vector<std::size_t> of_all_ranks(std::size_t value) const;

  /// sum_each() over the ranks that share this rank's memory.
  void sum_each_on_node(std::span<double> values) const;

  /// The values of rank `target` ← the sum over all ranks. The other ranks' values are unchanged.
  template <typename Real>
  void sum_to_rank(std::span<Real> values, std::size_t target) const;
  void sum_to_root(std::span<double> values) const { sum_to_rank(values, 0); }

  /// A reduce-scatter. `blocks` has counts[r] values for each rank r in turn, and mine ← the sum of
  /// the blocks that all ranks hold for this rank.
  template <typename Real = double>
  void sum_and_scatter(std::span<const std::type_identity_t<Real>> blocks,
                       std::span<const std::size_t> counts,
                       std::span<std::type_identity_t<Real>> mine) const;

  /// blocks ← every rank's `mine`, in rank order.
  void gather_all(std::span<const double> mine, std::span<double> blocks) const;

  template <typename T>
  void broadcast(std::span<T> values, std::size_t source = 0) const {
    broadcast_bytes(std::as_writable_bytes(values), source);
  }
  void broadcast(std::string& text, std::size_t source = 0) const;

  /// Returns, on every rank, the value that rank `source` holds.
  template <typename T>
  [[nodiscard]] T agree(T value, std::size_t source = 0) const {
    static_assert(std::is_trivially_copyable_v<T>);
    broadcast(std::span<T>(&value, 1), source);
    return value;
  }

  /// Sends `outgoing` to the rank `distance` places ahead, cyclically, and returns what the rank
  /// as far behind has sent.
  template <typename T>
  [[nodiscard]] std::vector<T> shift(std::span<const T> outgoing, std::size_t distance) const {
    const std::size_t outgoing_count = outgoing.size();
    std::size_t count = 0;
    shift_bytes(std::as_bytes(std::span(&outgoing_count, 1)),
                std::as_writable_bytes(std::span(&count, 1)), distance);
    std::vector<T> incoming(count);
    shift_bytes(std::as_bytes(outgoing), std::as_writable_bytes(std::span(incoming)), distance);
    return incoming;
  }

  /// Sends values[r] to rank r. Entry r of the result is what rank r has sent to this rank.
  [[nodiscard]] std::vector<std::size_t> all_to_all(const std::vector<std::size_t>& values) const;

  /// Sends sent[r] items of `item_bytes` to rank r and takes received[r] from it, for each r in
  /// turn. Only ranks that have items for each other communicate.
  void exchange(std::span<const std::byte> outgoing, std::span<const std::size_t> sent,
                std::span<std::byte> incoming, std::span<const std::size_t> received,
                std::size_t item_bytes) const;

  /// Blocking point-to-point messages. Both ends know the length.
  void send(std::span<const std::byte> bytes, std::size_t target) const;
  void receive(std::span<std::byte> bytes, std::size_t source) const;

 private:
  friend class Later;

  static std::size_t bytes_in(MPI_Datatype type) noexcept;

  [[nodiscard]] bool is_short(std::size_t doubles) const;
  [[nodiscard]] Later post(std::vector<double> values, bool is_sum) const;
  void send_waiting() const;
  void merge_bytes(std::span<std::byte> bytes, MPI_User_function* rule) const;
  template <typename T>
  [[nodiscard]] T reduce_one(T value, MPI_Op operation) const {
    reduce(std::span<T>(&value, 1), operation);
    return value;
  }
  void count_collective(std::size_t bytes_sent) const;
  void reduce(std::span<double> values, MPI_Op operation) const;
  void reduce(std::span<std::size_t> values, MPI_Op operation) const;
  void broadcast_bytes(std::span<std::byte> bytes, std::size_t source) const;
  void shift_bytes(std::span<const std::byte> outgoing, std::span<std::byte> incoming,
                   std::size_t distance) const;

  MPI_Comm comm_ = MPI_COMM_NULL;
  std::size_t rank_ = 0;
  std::size_t size_ = 1;
  std::size_t max_message_bytes_;
  mutable Meter meter_;
  mutable std::vector<std::shared_ptr<Later::Parcel>> waiting_;
};

}  // namespace skipm
