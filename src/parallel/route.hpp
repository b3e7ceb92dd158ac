#pragma once

#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "parallel/partition.hpp"

namespace skipm {

/// A reusable all-to-all pattern: how many items this rank sends to each rank and receives from it.
/// forward() sends items along the route, and back() returns answers. Items leave a rank in the
/// order of their targets, and arrive in the order of their sources. Everything but evenly() and
/// arrivals() is collective.
class Route {
 public:
  /// `sent[r]` items go to rank r.
  Route(const Communicator& comm, std::vector<std::size_t> sent);

  /// This rank's `count` items go to the root.
  static Route to_root(const Communicator& comm, std::size_t count);

  /// Each item goes to the rank whose share holds its index. The indices must not decrease.
  static Route to_owners(const Communicator& comm, const Share& mine,
                         std::span<const std::size_t> indices);

  /// The items of all ranks keep their order, and are dealt out evenly. Rank r starts with
  /// counts[r] items. Does not communicate.
  static Route evenly(const Communicator& comm, std::span<const std::size_t> counts);

  /// The route for items of varying length: the k-th item that leaves this rank has lengths[k]
  /// parts, which all go to that item's target.
  [[nodiscard]] Route for_parts(std::span<const std::size_t> lengths) const;

  /// The reverse route for replies of varying length: lengths[k] items go back to the source of the
  /// k-th item that arrived here.
  [[nodiscard]] Route for_replies(std::span<const std::size_t> lengths) const;

  [[nodiscard]] std::size_t arrivals() const { return total(received_); }

  template <typename T>
  [[nodiscard]] std::vector<T> forward(const std::vector<T>& items) const {
    std::vector<T> arrived(arrivals());
    forward(std::span(items), std::span(arrived));
    return arrived;
  }

  /// Sends `items` to their targets, and receives into `arrived`. Each item has `width` values.
  template <typename T>
  void forward(std::span<const T> items, std::span<T> arrived, std::size_t width = 1) const {
    comm_.exchange(std::as_bytes(items), sent_, std::as_writable_bytes(arrived), received_,
                   width * sizeof(T));
  }

  template <typename T>
  [[nodiscard]] std::vector<T> back(const std::vector<T>& answers) const {
    std::vector<T> returned(total(sent_));
    back(std::span(answers), std::span(returned));
    return returned;
  }

  /// Sends an answer of `width` values to the source of each item that arrived here. `returned`
  /// receives the answers to this rank's items, in the order in which those left.
  template <typename T>
  void back(std::span<const T> answers, std::span<T> returned, std::size_t width = 1) const {
    comm_.exchange(std::as_bytes(answers), received_, std::as_writable_bytes(returned), sent_,
                   width * sizeof(T));
  }

 private:
  Route(const Communicator& comm, std::vector<std::size_t> sent, std::vector<std::size_t> received)
      : comm_(comm), sent_(std::move(sent)), received_(std::move(received)) {}

  static std::size_t total(const std::vector<std::size_t>& counts) {
    return std::reduce(counts.begin(), counts.end());
  }

  const Communicator& comm_;
  std::vector<std::size_t> sent_;
  std::vector<std::size_t> received_;
};

}  // namespace skipm
