#include "transform/repair/shift.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "problem/objective.hpp"
#include "problem/products.hpp"

namespace skipm {
namespace {

/// An offset of fewer scales than this costs only a few digits.
constexpr double kFarOrigin = 1e3;

/// An origin that is taken from a point keeps this many bits. Its products with short numbers are
/// then exact, and what is left of each variable is well above the error of the point.
constexpr int kOriginBits = 24;

double with_few_bits(double value) {
  const int exponent = std::ilogb(value) + 1 - kOriginBits;
  return std::ldexp(std::round(std::ldexp(value, -exponent)), exponent);
}

class Shifted final : public Rewriting {
 public:
  Shifted(const Communicator& comm, const ProblemView& given, Vector origin)
      : Rewriting(given), origin_(std::move(origin)) {
    const RowSums at_origin(comm, given.matrix, origin_);
    for (std::size_t i = 0; i < given.rows(); ++i) {
      data_.row_lower[i] = at_origin.rest_of(data_.row_lower[i], i);
      data_.row_upper[i] = at_origin.rest_of(data_.row_upper[i], i);
    }
    add_scaled(-1, origin_, data_.col_lower);
    add_scaled(-1, origin_, data_.col_upper);
    data_.cost = gradient_at(comm, given, origin_);
    data_.offset += comm.sum(dot(given.cost, origin_) + dot(data_.cost, origin_)) / 2;
  }

  [[nodiscard]] Solution forward(Solution start) const override {
    add_scaled(-1, origin_, start.x);
    return start;
  }

  [[nodiscard]] Solution postsolve(Solution point) const override {
    for (std::size_t j = 0; j < origin_.size(); ++j) {
      point.x[j] = std::clamp(point.x[j] + origin_[j], given_.col_lower[j], given_.col_upper[j]);
    }
    return point;
  }

 private:
  Vector origin_;
};

}  // namespace

std::unique_ptr<Transform> shift_by(const Communicator& comm, const ProblemView& problem,
                                    Vector origin) {
  return std::make_unique<Shifted>(comm, problem, std::move(origin));
}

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

std::unique_ptr<Transform> shift_to_point(const Communicator& comm, const ProblemView& problem,
                                          ConstSpan x) {
  Vector origin(x.size());
  for (std::size_t j = 0; j < x.size(); ++j) {
    const bool is_free = problem.col_lower[j] < 0 && problem.col_upper[j] > 0;
    if (std::abs(x[j]) > (is_free ? 0 : kFarOrigin)) origin[j] = with_few_bits(x[j]);
  }
  if (!comm.any(max_norm(origin) > 0)) return nullptr;
  return shift_by(comm, problem, std::move(origin));
}

}  // namespace skipm
