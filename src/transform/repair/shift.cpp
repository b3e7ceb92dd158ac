#include "transform/repair/shift.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/matrix/column_slice.hpp"
#include "linalg/matrix/storage.hpp"
#include "problem/objective.hpp"

namespace skipm {
namespace {

/// An offset of fewer scales than this costs only a few digits.
constexpr double kFarOrigin = 1e3;

class Shifted final : public Transform {
 public:
  Shifted(const Communicator& comm, const ProblemView& given, Vector origin)
      : given_(given), origin_(std::move(origin)), data_(vectors_of(given)) {
    Vector activity(given.rows());
    make_slice(given.matrix)->multiply(origin_, activity);
    count_passes(comm, given.matrix);
    comm.sum_each(activity);
    for (std::size_t i = 0; i < activity.size(); ++i) {
      data_.row_lower[i] = difference_or_zero(data_.row_lower[i], activity[i]);
      data_.row_upper[i] = difference_or_zero(data_.row_upper[i], activity[i]);
    }
    add_scaled(-1, origin_, data_.col_lower);
    add_scaled(-1, origin_, data_.col_upper);
    data_.cost = gradient_at(comm, given, origin_);
    data_.offset += comm.sum(dot(given.cost, origin_) + dot(data_.cost, origin_)) / 2;
  }

  [[nodiscard]] ProblemView problem() const override { return given_.with_vectors(data_); }

  [[nodiscard]] Solution forward(Solution start) const override {
    add_scaled(-1, origin_, start.x);
    return start;
  }

  [[nodiscard]] Solution restore(Solution point) const override {
    for (std::size_t j = 0; j < origin_.size(); ++j) {
      point.x[j] = std::clamp(point.x[j] + origin_[j], given_.col_lower[j], given_.col_upper[j]);
    }
    return point;
  }

 private:
  ProblemView given_;
  Vector origin_;
  Problem data_;
};

}  // namespace

Proposal shift_to_origin(const Communicator& comm, const ProblemView& problem,
                         const Scales& scales) {
  const Indices far = indices_where_at_once(scales.origin.size(), [&](std::size_t j) {
    const double size = std::abs(scales.origin[j]);
    return size > 0 && !problem.is_fixed(j) &&
           (size > kFarOrigin * scales.variables[j] ||
            size * std::abs(problem.cost[j]) > kFarOrigin * scales.objective);
  });
  if (!comm.any(!far.empty())) return {};
  Vector origin = scattered(gathered(scales.origin, far), far, scales.origin.size());
  return {std::make_unique<Shifted>(comm, problem, std::move(origin))};
}

}  // namespace skipm
