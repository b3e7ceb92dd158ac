#include "linalg/dense/dense_kernels.hpp"

#include <concepts>
#include <cstdint>
#include <tuple>

// Highway includes this file again for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/dense/dense_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace skipm::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Wide = hn::ScalableTag<double>;
using Single = hn::CappedTag<double, 1>;  // For the rows left over after the whole vectors.

/// How far ahead of the loads to prefetch. The processor's own prefetcher stops at
/// each 4 kB boundary.
constexpr std::size_t kPrefetchBytes = 1024;

static_assert(kGroupSize == 4, "the loops below are unrolled by hand");

template <class D>
HWY_INLINE double total(D d, hn::Vec<D> v) {
  return hn::GetLane(hn::SumOfLanes(d, v));
}

template <class D>
HWY_INLINE hn::Vec<D> load(D d, const double* entries) {
  return hn::LoadU(d, entries);
}

template <class D>
HWY_INLINE hn::Vec<D> load(D d, const float* entries) {
  return hn::PromoteTo(d, hn::LoadU(hn::Rebind<float, D>(), entries));
}

template <class D, std::integral Integer>
HWY_INLINE hn::Vec<D> load(D d, const Integer* entries) {
  const auto narrow = hn::LoadU(hn::Rebind<Integer, D>(), entries);
  return hn::PromoteTo(d, hn::PromoteTo(hn::Rebind<std::int32_t, D>(), narrow));
}

/// The end of the rows that fill whole vectors.
HWY_INLINE std::size_t whole_vectors(std::size_t m) { return m - m % hn::Lanes(Wide{}); }

template <bool Dots, bool Accumulate, typename Real, class D>
HWY_INLINE void group_rows(D d, std::size_t begin, std::size_t end, const ColumnGroup<Real> a,
                           const double* v, GroupValues& products, const ColumnGroup<Real> b,
                           const GroupValues& weights, double* sum) {
  auto t0 = hn::Zero(d);
  auto t1 = hn::Zero(d);
  auto t2 = hn::Zero(d);
  auto t3 = hn::Zero(d);
  const auto w0 = hn::Set(d, weights[0]);
  const auto w1 = hn::Set(d, weights[1]);
  const auto w2 = hn::Set(d, weights[2]);
  const auto w3 = hn::Set(d, weights[3]);
  for (std::size_t i = begin; i < end; i += hn::Lanes(d)) {
    for (const Real* column : Dots ? a : b)
      __builtin_prefetch(column + i + kPrefetchBytes / sizeof(Real));
    if constexpr (Dots) {
      const auto vi = hn::LoadU(d, v + i);
      t0 = hn::MulAdd(load(d, a[0] + i), vi, t0);
      t1 = hn::MulAdd(load(d, a[1] + i), vi, t1);
      t2 = hn::MulAdd(load(d, a[2] + i), vi, t2);
      t3 = hn::MulAdd(load(d, a[3] + i), vi, t3);
    }
    if constexpr (Accumulate) {
      auto s = hn::MulAdd(load(d, b[0] + i), w0, hn::LoadU(d, sum + i));
      s = hn::MulAdd(load(d, b[1] + i), w1, s);
      s = hn::MulAdd(load(d, b[2] + i), w2, s);
      hn::StoreU(hn::MulAdd(load(d, b[3] + i), w3, s), d, sum + i);
    }
  }
  products[0] += total(d, t0);
  products[1] += total(d, t1);
  products[2] += total(d, t2);
  products[3] += total(d, t3);
}

template <bool Dots, bool Accumulate, typename Real>
GroupValues group(std::size_t m, const ColumnGroup<Real>& a, const double* v,
                  const ColumnGroup<Real>& b, const GroupValues& weights, double* sum) {
  GroupValues products{};
  const std::size_t split = whole_vectors(m);
  group_rows<Dots, Accumulate>(Wide{}, 0, split, a, v, products, b, weights, sum);
  group_rows<Dots, Accumulate>(Single{}, split, m, a, v, products, b, weights, sum);
  return products;
}

template <typename Real>
GroupValues dots(std::size_t m, const ColumnGroup<Real>& a, const double* v) {
  return group<true, false, Real>(m, a, v, {}, {}, nullptr);
}

template <typename Real>
void accumulate(std::size_t m, const ColumnGroup<Real>& a, const GroupValues& weights,
                double* sum) {
  group<false, true, Real>(m, {}, nullptr, a, weights, sum);
}

template <typename Real>
double largest_entries(std::size_t m, const Real* a, const double* row_scale, double col_scale,
                       double* largest) {
  const auto rows = [&](auto d, std::size_t begin, std::size_t end) HWY_ATTR {
    auto in_column = hn::Zero(d);
    for (std::size_t i = begin; i < end; i += hn::Lanes(d)) {
      __builtin_prefetch(a + i + kGroupSize * kPrefetchBytes / sizeof(Real));
      const auto scale = hn::Mul(hn::LoadU(d, row_scale + i), hn::Set(d, col_scale));
      const auto entry = hn::Mul(hn::Abs(load(d, a + i)), scale);
      in_column = hn::Max(in_column, entry);
      hn::StoreU(hn::Max(hn::LoadU(d, largest + i), entry), d, largest + i);
    }
    return hn::GetLane(hn::MaxOfLanes(d, in_column));
  };
  const double wide = rows(Wide{}, 0, whole_vectors(m));
  const double rest = rows(Single{}, whole_vectors(m), m);
  return wide > rest ? wide : rest;
}

template <typename Real>
double squared_norm(std::size_t m, const Real* a, const double* row_scale) {
  const auto rows = [&](auto d, std::size_t begin, std::size_t end) HWY_ATTR {
    auto squares = hn::Zero(d);
    auto others = hn::Zero(d);  // Two sums take turns, which hides the latency of an addition.
    for (std::size_t i = begin; i < end; i += hn::Lanes(d)) {
      __builtin_prefetch(a + i + kGroupSize * kPrefetchBytes / sizeof(Real));
      const auto entry = hn::Mul(load(d, a + i), hn::LoadU(d, row_scale + i));
      std::swap(squares = hn::MulAdd(entry, entry, squares), others);
    }
    return total(d, hn::Add(squares, others));
  };
  return rows(Wide{}, 0, whole_vectors(m)) + rows(Single{}, whole_vectors(m), m);
}

template <typename Real>
double absolute_products(std::size_t m, const Real* a, double weight, const double* v,
                         double* sum) {
  const auto rows = [&](auto d, std::size_t begin, std::size_t end) HWY_ATTR {
    const auto w = hn::Abs(hn::Set(d, weight));
    auto product = hn::Zero(d);
    for (std::size_t i = begin; i < end; i += hn::Lanes(d)) {
      __builtin_prefetch(a + i + kGroupSize * kPrefetchBytes / sizeof(Real));
      const auto entry = hn::Abs(load(d, a + i));
      product = hn::MulAdd(entry, hn::Abs(hn::LoadU(d, v + i)), product);
      if (weight != 0) hn::StoreU(hn::MulAdd(entry, w, hn::LoadU(d, sum + i)), d, sum + i);
    }
    return total(d, product);
  };
  return rows(Wide{}, 0, whole_vectors(m)) + rows(Single{}, whole_vectors(m), m);
}

template <typename Real>
const DenseKernels<Real>* kernel_table() {
  static const DenseKernels<Real> table{.dots = dots<Real>,
                                        .accumulate = accumulate<Real>,
                                        .dots_and_accumulate = group<true, true, Real>,
                                        .largest_entries = largest_entries<Real>,
                                        .squared_norm = squared_norm<Real>,
                                        .absolute_products = absolute_products<Real>,
                                        .instruction_set = hwy::TargetName(HWY_TARGET)};
  return &table;
}

auto all_tables() {
  return std::tuple{kernel_table<double>(), kernel_table<float>(), kernel_table<std::int16_t>(),
                    kernel_table<std::int8_t>(), kernel_table<std::uint8_t>()};
}

}  // namespace
}  // namespace skipm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skipm {

HWY_EXPORT(all_tables);

template <typename Real>
const DenseKernels<Real>& dense_kernels() {
  return *std::get<const DenseKernels<Real>*>(HWY_DYNAMIC_DISPATCH(all_tables)());
}

template const DenseKernels<double>& dense_kernels();
template const DenseKernels<float>& dense_kernels();
template const DenseKernels<std::int16_t>& dense_kernels();
template const DenseKernels<std::int8_t>& dense_kernels();
template const DenseKernels<std::uint8_t>& dense_kernels();

}  // namespace skipm
#endif
