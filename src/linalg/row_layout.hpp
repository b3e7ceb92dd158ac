#pragma once

#include <array>
#include <cstddef>
#include <optional>

#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// How a vector with an entry for each row, such as y or A x, lies on the ranks. Usually every rank
/// has all of it. With blocks it is *split*: every rank has the rows of the border, which come
/// first, and then those of its own blocks.
///
/// The functions that take a communicator are collective.
class RowLayout {
 public:
  RowLayout() = default;
  static RowLayout split_after(std::size_t shared) {
    RowLayout layout;
    layout.shared_ = shared;
    return layout;
  }

  /// The entries that every rank has.
  [[nodiscard]] Span shared(Span v) const { return v.first(shared_.value_or(v.size())); }

  /// Turns this rank's term of a sum over the ranks into that sum.
  void complete(const Communicator& comm, Span term) const { comm.sum_each(shared(term)); }

  /// The entries over which this rank takes a sum or a maximum, for unite() to complete.
  [[nodiscard]] ConstSpan counted(const Communicator& comm, ConstSpan v) const {
    return shared_ && !comm.is_root() ? v.subspan(*shared_) : v;
  }
  void unite(const Communicator& comm, Span sums, Span maxima = {}) const {
    if (!shared_) return;
    const Later all_sums = comm.sum_later({sums.begin(), sums.end()});
    const Later all_maxima = comm.max_later({maxima.begin(), maxima.end()});
    copy_to(all_sums.values(), sums);
    copy_to(all_maxima.values(), maxima);
  }

  [[nodiscard]] double dot(const Communicator& comm, ConstSpan u, ConstSpan v) const {
    std::array sum{skipm::dot(counted(comm, u), counted(comm, v))};
    unite(comm, sum);
    return sum[0];
  }

 private:
  std::optional<std::size_t> shared_;
};

}  // namespace skipm
