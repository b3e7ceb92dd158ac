#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <tuple>

#include "ipm/standard_form.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// The fractions of a direction that are taken in (x, s) and in (y, z).
struct StepLengths {
  double primal = 0;
  double dual = 0;
};

inline StepLengths at_most_one(StepLengths lengths) {
  return {std::min(1.0, lengths.primal), std::min(1.0, lengths.dual)};
}

/// The mean of s ∘ z. Collective.
inline double mu_of(const Communicator& comm, const StandardForm& form, const Iterate& point) {
  return form.per_bound(comm.sum(dot(point.s, point.z)));
}

/// The ratio test for a direction: how far a step can go before an entry of s or z reaches 0, and
/// what μ would be after it. All that is gathered in one message.
class RatioTest {
 public:
  /// Collective.
  RatioTest(const Communicator& comm, const Iterate& point, const Iterate& direction);

  /// The longest steps that keep s and z non-negative. They may be infinite.
  [[nodiscard]] StepLengths to_boundary() const {
    return {1 / all_.primal.rate, 1 / all_.dual.rate};
  }
  [[nodiscard]] StepLengths full() const { return at_most_one(to_boundary()); }

  [[nodiscard]] double mu_after(const StandardForm& form, StepLengths lengths) const;

  /// Steps of at most 1 that stop short of the boundary.
  [[nodiscard]] StepLengths interior(const StandardForm& form) const;

 private:
  /// The entry of s or z that a step brings to zero first, and the other member of its pair.
  struct Blocking {
    double rate = 0;  ///< The reciprocal of that step, or 0 if nothing blocks.
    double value = 0;
    double partner = 0;
    double partner_change = 0;

    bool operator<(const Blocking& other) const {
      return std::tie(rate, value, partner, partner_change) <
             std::tie(other.rate, other.value, other.partner, other.partner_change);
    }
  };

  struct Survey {
    Blocking primal;
    Blocking dual;
    std::array<double, 4> sums{};  ///< sᵀz, dsᵀz, sᵀdz and dsᵀdz.
  };

  static Survey survey(const Iterate& point, const Iterate& direction, std::size_t first,
                       std::size_t end);
  static void merge(std::span<const Survey> other, std::span<Survey> own);

  Survey all_;
};

void take_step(const Iterate& direction, StepLengths lengths, Iterate& point);

}  // namespace skipm
