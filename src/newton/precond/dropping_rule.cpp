#include "newton/precond/dropping_rule.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "linalg/sketch/heavy_columns.hpp"

namespace skipm {
namespace {

// The paper's definitions of a dense column and a dense row of A, and its limit in Table 3.
constexpr double kDenseColumnShare = 0.15;
constexpr double kDenseRowShare = 0.25;
constexpr std::size_t kMostDenseLines = 15;

/// A line with fewer entries causes too little fill to be worth an outlying eigenvalue.
constexpr double kShortestDenseLine = 10;

/// More leaves too few columns to span the rows, while μ is still large.
constexpr double kFirstThreshold = 1e-3;
constexpr double kHardEffort = 0.5;
constexpr double kEasyEffort = 0.15;
constexpr double kThresholdStep = 2;
constexpr double kThresholdLeap = 100;

bool is_dense_line(double entries, double share, std::size_t length) {
  return entries >= kShortestDenseLine && entries > share * static_cast<double>(length);
}

}  // namespace

DroppingRule::DroppingRule(const AugmentedMatrix& matrix, const NewtonSettings& settings)
    : matrix_(matrix),
      most_threshold_(settings.drop_threshold.value_or(kFirstThreshold)),
      threshold_(most_threshold_),
      choice_{.kept = std::vector<char>(matrix.cols().local),
              .dense_cols = std::vector<char>(matrix.cols().local),
              .dense_rows = std::vector<char>(matrix.rows())} {
  if (!treats_dense_lines(settings.precond)) return;
  find_dense_cols(settings.dense_cols.value_or(kMostDenseLines));
  find_dense_rows(settings.dense_rows.value_or(kMostDenseLines));
}

void DroppingRule::find_dense_cols(std::size_t most) {
  const std::vector<std::size_t>& starts = matrix_.columns().starts;
  Vector scores(matrix_.cols().local);
  for (std::size_t j = 0; j < scores.size(); ++j) {
    const auto entries = static_cast<double>(starts[j + 1] - starts[j]);
    if (is_dense_line(entries, kDenseColumnShare, matrix_.rows())) scores[j] = entries;
  }
  ColumnSplit split;
  split_by_score(matrix_.comm(), scores, matrix_.cols().first, most, split);
  for (const std::size_t j : split.heavy) choice_.dense_cols[j] = 1;
  dense_cols_ = matrix_.comm().sum(split.heavy.size());
}

void DroppingRule::find_dense_rows(std::size_t most) {
  Vector entries(matrix_.rows());
  for (const std::size_t i : matrix_.columns().indices) ++entries[i];
  matrix_.comm().sum_each(entries);
  std::vector<std::size_t> order(entries.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t i) { return entries[i]; });
  for (const std::size_t i : order) {
    if (dense_rows_ == most || !is_dense_line(entries[i], kDenseRowShare, matrix_.cols().global))
      break;
    choice_.dense_rows[i] = 1;
    ++dense_rows_;
  }
}

const Sparsification& DroppingRule::choose(double mu) {
  const double light = threshold_ * std::min(mu, 1.0);
  for (std::size_t j = 0; j < choice_.kept.size(); ++j) {
    const double inverse_theta = 1 / matrix_.weights()[j] - matrix_.curvature(j);
    choice_.kept[j] = light * inverse_theta > 1 ? 0 : 1;
  }
  return choice_;
}

void DroppingRule::note_effort(double share) {
  if (share > kHardEffort) threshold_ /= kThresholdStep;
  if (share < kEasyEffort) threshold_ = std::min(threshold_ * kThresholdStep, most_threshold_);
}

std::optional<std::string> DroppingRule::relent() {
  if (matrix_.comm().any(std::ranges::count(choice_.kept, 0) > 0)) {
    threshold_ /= kThresholdLeap;
    return "dropping fewer light columns";
  }
  if (dense_cols_ + dense_rows_ == 0) return std::nullopt;
  std::ranges::fill(choice_.dense_cols, 0);
  std::ranges::fill(choice_.dense_rows, 0);
  dense_cols_ = dense_rows_ = 0;
  return "keeping the dense columns and rows from here on";
}

std::string DroppingRule::description() const {
  std::string text = threshold_ > 0 ? "without light columns" : "with all light columns";
  if (dense_cols_ > 0) text += fmt::format(", {} dense columns dropped", dense_cols_);
  if (dense_rows_ > 0) text += fmt::format(", {} dense rows sparsified", dense_rows_);
  return text;
}

}  // namespace skipm
