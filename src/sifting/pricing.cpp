#include "sifting/pricing.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// If the columns have fewer entries than this on average, all are priced directly. For them aⱼᵀy
/// is cheaper than copying the product of a parallel column, or than the screening test.
constexpr double kLongColumn = 32;

/// Keeps a length within the range of single precision, also that of an empty column.
constexpr double kLongest = 1e30;

}  // namespace

Pricing::Pricing(const Communicator& comm, const ProblemView& whole, const BasePoint& base,
                 Vector row_scale)
    : comm_(comm),
      whole_(whole),
      base_(base),
      row_scale_(std::move(row_scale)),
      skips_reads_(whole.analysis->counts(comm).entries >=
                   kLongColumn * whole.analysis->counts(comm).cols),
      reduced_costs_(large_array(whole.local_cols())) {
  if (!skips_reads_) return;
  const std::vector<ParallelColumn>& partners = whole.analysis->parallel_columns(comm);
  if (merging_pays(comm.sum(static_cast<double>(partners.size())),
                   whole.analysis->counts(comm).cols))
    pairs_.emplace(comm, share_of(comm, whole.local_cols()), partners);
}

void Pricing::price_all(const Vector& y) {
  if (y_ == y && !comm_.any(!repriced_cols_.empty())) return;
  y_ ? multiply(y, reduced_costs_) : measure_and_multiply(y, reduced_costs_);
  y_ = y;
  repriced_cols_.clear();
  const double sense = whole_.sense();
  for_each_index(reduced_costs_.size(), [&](std::size_t j) {
    reduced_costs_[j] = sense * (base_.gradient(j) - reduced_costs_[j]);
  });
}

void Pricing::price_violated(const Vector& y, std::span<const std::uint8_t> needed) {
  if (!y_ || !skips_reads_ || y_ == y) return price_all(y);
  for_each_index(repriced_cols_.size(),
                 [&](std::size_t k) { reduced_costs_[repriced_cols_[k]] = earlier_costs_[k]; });
  Vector change = y;
  for (std::size_t i = 0; i < y.size(); ++i) change[i] = (y[i] - (*y_)[i]) / row_scale_[i];
  const double radius = norm(change);
  Indices near = indices_where_at_once(reduced_costs_.size(), [&](std::size_t j) {
    return base_.direction(j) * reduced_costs_[j] * inverse_lengths_[j] <= radius || needed[j] != 0;
  });
  // Scattered columns are slower to read, and a full pass renews the centre of the screening.
  const std::size_t in_a_pass = pairs_ ? pairs_->leaders().size() : reduced_costs_.size();
  if (comm_.any(2 * near.size() > in_a_pass)) return price_all(y);

  repriced_cols_ = std::move(near);
  earlier_costs_ = gathered(reduced_costs_, repriced_cols_);
  Vector prices(repriced_cols_.size());
  whole_.matrix.dots(repriced_cols_, y, prices);
  count_reads(comm_, whole_.matrix, prices.size());
  for_each_index(prices.size(), [&](std::size_t k) {
    const std::size_t j = repriced_cols_[k];
    reduced_costs_[j] = whole_.sense() * (base_.gradient(j) - prices[k]);
  });
}

void Pricing::add_to_gradient(std::size_t j, double change) {
  if (change == 0) return;
  reduced_costs_[j] += whole_.sense() * change;
  const auto at = std::ranges::lower_bound(repriced_cols_, j);
  if (at != repriced_cols_.end() && *at == j)
    earlier_costs_[static_cast<std::size_t>(at - repriced_cols_.begin())] +=
        whole_.sense() * change;
}

void Pricing::multiply(ConstSpan y, Span prices) {
  if (!pairs_) {
    whole_.matrix.multiply_transposed(y, prices);
    return count_passes(comm_, whole_.matrix);
  }
  Vector of_leaders = large_array(pairs_->leaders().size());
  whole_.matrix.dots(pairs_->leaders(), y, of_leaders);
  pairs_->expand(of_leaders, prices);
  count_reads(comm_, whole_.matrix, of_leaders.size());
}

/// The first pass measures the columns too.
void Pricing::measure_and_multiply(ConstSpan y, Span prices) {
  inverse_lengths_ = large_array<float>(prices.size());
  whole_.matrix.for_each_run(
      Fold::sum, {}, [&](std::size_t first, const Matrix& run, Span /*own*/) {
        run.multiply_transposed(y, prices.subspan(first, run.cols()));
        Vector squares(run.cols());
        run.squared_norms(row_scale_, squares);
        for (std::size_t k = 0; k < squares.size(); ++k) {
          inverse_lengths_[first + k] =
              static_cast<float>(std::clamp(1 / std::sqrt(squares[k]), 1 / kLongest, kLongest));
        }
      });
  count_passes(comm_, whole_.matrix);
}

}  // namespace skipm
