#include "linalg/dense/pair_kernels.hpp"

// Highway includes this file again for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/dense/pair_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <array>

HWY_BEFORE_NAMESPACE();
namespace skipm::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr std::size_t kMostLanes = 8;
using Wide = hn::CappedTag<double, kMostLanes>;
using Single = hn::CappedTag<double, 1>;  // For what is left over after the whole vectors.

template <Distance Kind, class D>
HWY_INLINE void distances_between(D d, std::size_t begin, std::size_t end, const double* point,
                                  std::size_t dimension, const double* others, std::size_t stride,
                                  double* distances) {
  for (std::size_t j = begin; j < end; j += hn::Lanes(d)) {
    auto total = hn::Zero(d);
    for (std::size_t k = 0; k < dimension; ++k) {
      const auto difference = hn::Sub(hn::LoadU(d, others + k * stride + j), hn::Set(d, point[k]));
      if constexpr (Kind == Distance::sum) {
        total = hn::Add(total, hn::Abs(difference));
      } else if constexpr (Kind == Distance::largest) {
        total = hn::Max(total, hn::Abs(difference));
      } else {
        total = hn::MulAdd(difference, difference, total);
      }
    }
    hn::StoreU(Kind == Distance::root_of_squares ? hn::Sqrt(total) : total, d, distances + j);
  }
}

template <Distance Kind>
void distances_of_kind(const double* point, std::size_t dimension, const double* others,
                       std::size_t stride, std::size_t count, double* distances) {
  const std::size_t split = count - count % hn::Lanes(Wide{});
  distances_between<Kind>(Wide{}, 0, split, point, dimension, others, stride, distances);
  distances_between<Kind>(Single{}, split, count, point, dimension, others, stride, distances);
}

void all_distances(Distance kind, const double* point, std::size_t dimension, const double* others,
                   std::size_t stride, std::size_t count, double* distances) {
  using enum Distance;
  constexpr std::array kLoops{distances_of_kind<squares>, distances_of_kind<root_of_squares>,
                              distances_of_kind<sum>, distances_of_kind<largest>};
  kLoops.at(static_cast<std::size_t>(kind))(point, dimension, others, stride, count, distances);
}

template <class D>
HWY_INLINE std::uint32_t* passing_between(D d, std::size_t begin, std::size_t end, const PairTest t,
                                          std::uint32_t* passed) {
  const auto price = hn::Set(d, t.price);
  for (std::size_t j = begin; j < end; j += hn::Lanes(d)) {
    const auto noise = hn::PromoteTo(d, hn::LoadU(hn::Rebind<float, D>(), t.noise + j));
    const auto reach = hn::MulAdd(hn::Set(d, t.spread), noise,
                                  hn::Max(hn::Set(d, t.reach), hn::LoadU(d, t.reaches + j)));
    const auto left = hn::Sub(
        hn::MulSub(hn::Set(d, t.weight), hn::LoadU(d, t.costs + j), hn::LoadU(d, t.prices + j)),
        reach);
    if (HWY_LIKELY(hn::AllFalse(d, hn::Lt(left, price)))) continue;
    std::array<double, kMostLanes> lanes{};
    hn::StoreU(left, d, lanes.data());
    for (std::size_t k = 0; k < hn::Lanes(d); ++k) {
      if (lanes[k] < t.price) *passed++ = static_cast<std::uint32_t>(j + k);
    }
  }
  return passed;
}

std::size_t all_passing(const PairTest& test, std::size_t count, std::uint32_t* passed) {
  const std::size_t split = count - count % hn::Lanes(Wide{});
  std::uint32_t* const rest = passing_between(Wide{}, 0, split, test, passed);
  return static_cast<std::size_t>(passing_between(Single{}, split, count, test, rest) - passed);
}

}  // namespace
}  // namespace skipm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skipm {

HWY_EXPORT(all_distances);
HWY_EXPORT(all_passing);

void measure_distances(Distance kind, const double* point, std::size_t dimension,
                       const double* others, std::size_t stride, std::size_t count,
                       double* distances) {
  HWY_DYNAMIC_DISPATCH(all_distances)(kind, point, dimension, others, stride, count, distances);
}

std::size_t find_passing(const PairTest& test, std::size_t count, std::uint32_t* passed) {
  return HWY_DYNAMIC_DISPATCH(all_passing)(test, count, passed);
}

}  // namespace skipm
#endif
