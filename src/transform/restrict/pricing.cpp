#include "transform/restrict/pricing.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/matrix/storage.hpp"

namespace skipm {
namespace {

/// Shorter columns are read faster than a price is passed on to a twin, or shown to be needless.
constexpr std::size_t kLongColumn = 32;

/// Keeps a length within the range of single precision, also that of an empty column.
constexpr double kLongest = 1e30;

}  // namespace

void Pricing::multiply(ConstSpan y, Span prices) {
  if (!std::exchange(has_surveyed_, true)) return survey(y, prices);
  if (!twins_) {
    slice_->multiply_transposed(y, prices);
    return count_passes(comm_, matrix_);
  }
  slice_->dots(twins_->leaders(), y, folded_);
  twins_->unfold(folded_, prices);
  count_reads(comm_, matrix_, folded_.size());
}

double Pricing::distance(ConstSpan y, ConstSpan other) const {
  Vector change(y.size());
  for (std::size_t i = 0; i < y.size(); ++i) change[i] = (y[i] - other[i]) / row_scale_[i];
  return norm(change);
}

bool Pricing::is_few(std::size_t columns) const {
  return 2 * columns <= (twins_ ? folded_.size() : slice_->cols());
}

void Pricing::survey(ConstSpan y, Span prices) {
  const Share cols = share_of(comm_, prices.size());
  has_long_columns_ = comm_.sum(stored_entries(matrix_)) >= kLongColumn * cols.global;
  const Vector weights = signature_weights(y.size());
  Vector signatures(has_long_columns_ ? cols.local : 0);
  inverse_lengths_.resize(cols.local);
  for_each_run(matrix_, {}, [&](std::size_t first, const StoredSlice& run, Span /*own*/) {
    const Span part = prices.subspan(first, run.cols());
    run.squared_norms(row_scale_, part);
    if (has_long_columns_)
      run.multiply_transposed(weights, Span(signatures).subspan(first, part.size()));
    for (std::size_t k = 0; k < part.size(); ++k) {
      inverse_lengths_[first + k] =
          static_cast<float>(std::clamp(1 / std::sqrt(part[k]), 1 / kLongest, kLongest));
    }
    run.multiply_transposed(y, part);
  });
  count_passes(comm_, matrix_);
  if (!has_long_columns_) return;
  if (auto twins = find_twins(comm_, signatures, cols)) {
    folded_.resize(twins_.emplace(comm_, cols, std::move(*twins)).leaders().size());
  }
}

}  // namespace skipm
