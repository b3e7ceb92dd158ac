#include "linalg/cholesky/update_kernel.hpp"

// Highway includes this file again for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/cholesky/update_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <array>

HWY_BEFORE_NAMESPACE();
namespace skipm::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr std::size_t kMostLanes = 8;
using Tag = hn::CappedTag<double, kMostLanes>;
using Lanes = hn::Vec<Tag>;

static_assert(2 * kMostLanes <= kPanelPadding, "a tile may reach beyond the last row");

/// Takes the product's rows from i on, in its column j, off the target.
HWY_INLINE void scatter(const PanelUpdate<double>& u, std::size_t i, std::size_t j, Lanes product) {
  const Tag d;
  const std::size_t lanes = hn::Lanes(d);
  double* const target = u.target + u.places[j] * u.target_stride;
  if (i + lanes <= u.rows && u.places[i + lanes - 1] - u.places[i] == lanes - 1) {
    double* const run = target + u.places[i];
    return hn::StoreU(hn::NegMulAdd(hn::Set(d, u.sign), product, hn::LoadU(d, run)), d, run);
  }
  std::array<double, kMostLanes> entries;
  hn::StoreU(hn::Mul(hn::Set(d, u.sign), product), d, entries.data());
  for (std::size_t k = 0; k < lanes && i + k < u.rows; ++k) target[u.places[i + k]] -= entries[k];
}

/// One or two vectors of rows from i on, in up to four columns from j on.
template <std::size_t Cols, bool IsTall>
HWY_INLINE void subtract_tile(const PanelUpdate<double>& u, std::size_t i, std::size_t j) {
  const Tag d;
  const std::size_t lanes = hn::Lanes(d);
  Lanes upper0 = hn::Zero(d), upper1 = upper0, upper2 = upper0, upper3 = upper0;
  Lanes lower0 = upper0, lower1 = upper0, lower2 = upper0, lower3 = upper0;
  const auto for_each_column = [&](auto visit) HWY_ATTR {
    visit(j, upper0, lower0);
    if constexpr (Cols > 1) visit(j + 1, upper1, lower1);
    if constexpr (Cols > 2) visit(j + 2, upper2, lower2);
    if constexpr (Cols > 3) visit(j + 3, upper3, lower3);
  };
  const double* column = u.source;
  for (std::size_t k = 0; k < u.width; ++k, column += u.source_stride) {
    const Lanes above = hn::LoadU(d, column + i);
    const Lanes below = IsTall ? hn::LoadU(d, column + i + lanes) : above;
    for_each_column([&](std::size_t col, Lanes& upper, Lanes& lower) HWY_ATTR {
      const Lanes factor = hn::Set(d, column[col]);
      upper = hn::MulAdd(above, factor, upper);
      if constexpr (IsTall) lower = hn::MulAdd(below, factor, lower);
    });
  }
  for_each_column([&](std::size_t col, Lanes& upper, Lanes& lower) HWY_ATTR {
    scatter(u, i, col, upper);
    if constexpr (IsTall) scatter(u, i + lanes, col, lower);
  });
}

template <std::size_t Cols>
HWY_INLINE void subtract_columns(const PanelUpdate<double>& u, std::size_t j) {
  const std::size_t lanes = hn::Lanes(Tag());
  std::size_t i = j;
  for (; i + lanes < u.rows; i += 2 * lanes) subtract_tile<Cols, true>(u, i, j);
  if (i < u.rows) subtract_tile<Cols, false>(u, i, j);
}

HWY_FLATTEN void subtract_tiles(const PanelUpdate<double>& update) {
  const PanelUpdate<double> u = update;  // The stores cannot change a copy.
  std::size_t j = 0;
  for (; j + 4 <= u.cols; j += 4) subtract_columns<4>(u, j);
  if (u.cols - j == 3) subtract_columns<3>(u, j);
  if (u.cols - j == 2) subtract_columns<2>(u, j);
  if (u.cols - j == 1) subtract_columns<1>(u, j);
}

}  // namespace
}  // namespace skipm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skipm {

HWY_EXPORT(subtract_tiles);

void subtract_in_registers(const PanelUpdate<double>& update) {
  HWY_DYNAMIC_DISPATCH(subtract_tiles)(update);
}

}  // namespace skipm
#endif
