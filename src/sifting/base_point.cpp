#include "sifting/base_point.hpp"

#include <utility>

#include "parallel/memory.hpp"

namespace skipm {

BasePoint::BasePoint(const Communicator& comm, const ProblemView& whole)
    : comm_(comm),
      whole_(whole),
      values_(large_array(whole.local_cols())),
      directions_(whole.local_cols()),
      activity_(whole.rows()) {
  if (whole.hessian != nullptr) hessian_.emplace(comm, *whole.hessian);
  // Leaving a variable at 0 keeps a loose bound out of the right-hand side. But one without a
  // second bound must then stay in the working set for good, so there may be only a few of those.
  const auto straddles = [&](std::size_t j) {
    return whole.col_lower[j] < 0 && whole.col_upper[j] > 0;
  };
  const bool are_few =
      comm.sum(indices_where(values_.size(), straddles).size()) <= 2 * whole.rows();
  for (std::size_t j = 0; j < values_.size(); ++j) {
    const bool stays = straddles(j) && (are_few || whole.is_boxed(j));
    move(j, stays ? 0 : nearer_bound(whole.col_lower[j], whole.col_upper[j]));
  }
  if (coupled() != nullptr) couple_at(values_);
}

Vector BasePoint::couple_at(ConstSpan x) {
  Vector change(x.size());
  coupled()->add_couplings(1, x, change);
  add_scaled(-1, std::exchange(pull_, change), change);
  return change;
}

double BasePoint::move(std::size_t j, double value) {
  directions_[j] = static_cast<std::int8_t>((value == whole_.col_lower[j] ? 1 : 0) -
                                            (value == whole_.col_upper[j] ? 1 : 0));
  const double distance = value - values_[j];
  if (distance == 0) return 0;
  const double before = own_gradient(j);
  values_[j] = value;
  objective_ += distance * (before + own_gradient(j)) / 2;
  moved_cols_.push_back(j);
  moves_.push_back(distance);
  return own_gradient(j) - before;
}

ConstSpan BasePoint::activity() {
  Vector change(whole_.rows());
  whole_.matrix.combine(moved_cols_, moves_, change);
  count_reads(comm_, whole_.matrix, moves_.size());
  comm_.sum_each(change);
  add_scaled(1, change, activity_);
  moved_cols_ = {};
  moves_ = {};
  return activity_;
}

}  // namespace skipm
