#include "transform/dualize/dualized.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "linalg/matrix/column_pairs.hpp"
#include "linalg/matrix/column_slice.hpp"
#include "linalg/matrix/storage.hpp"
#include "linalg/matrix/transpose.hpp"
#include "problem/products.hpp"

namespace skipm {
namespace {

// How the dual's values are named in a snapshot of the primal.
constexpr std::string_view kOfRow = "dual_";
constexpr const char* kOfRange = "range_dual_";
constexpr const char* kOfBox = "box_dual_";

bool has_two_bounds(double lower, double upper) {
  return std::isfinite(upper - lower) && lower != upper;
}

using Entries = std::vector<std::pair<std::size_t, double>>;

void append_column(const Entries& entries, SparseColumns& matrix) {
  for (const auto& [i, a] : entries) push_entry(matrix, i, a);
  end_column(matrix);
}

void append_column(const Entries& entries, DenseColumns& matrix) {
  matrix.values.resize(matrix.values.size() + matrix.rows);
  for (const auto& [i, a] : entries) matrix.values[i + matrix.cols * matrix.rows] = a;
  ++matrix.cols;
}

}  // namespace

bool is_tall(double rows, double cols, bool has_full_factor) {
  constexpr double kLeastRows = 200;
  // A sparse factor may be cheap for all its rows. Of two full ones, the smaller is the cheaper.
  constexpr double kRowsPerColumn = 8;
  constexpr double kRowsPerColumnIfFull = 1.5;
  return rows >=
         std::max(kLeastRows, (has_full_factor ? kRowsPerColumnIfFull : kRowsPerColumn) * cols);
}

bool is_tall(const Communicator& comm, const ProblemView& problem) {
  constexpr double kSingletonWeight = 0.01;
  const auto* const sparse = std::get_if<SparseColumns>(&problem.matrix);
  const auto rows = static_cast<double>(problem.bounded_rows());
  std::array sums{0.0, 0.0, 0.0};
  auto& [cols, singletons, entries] = sums;
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    if (problem.is_fixed(j)) continue;
    const std::size_t length =
        sparse != nullptr ? sparse->starts[j + 1] - sparse->starts[j] : problem.rows();
    ++(length <= 1 ? singletons : cols);
    entries += length <= 1 ? 0 : static_cast<double>(length);
  }
  comm.sum_each(sums);
  constexpr double kFullFrom = 0.1;
  const bool full = entries >= kFullFrom * rows * cols;
  const double left = cols + kSingletonWeight * singletons;
  if (is_tall(rows, left, full)) return true;
  if (!full || !is_tall(rows, left / 2, full)) return false;
  // Opposite columns become one ranged row.
  const Indices long_ones = indices_where(problem.local_cols(), [&](std::size_t j) {
    return !problem.is_fixed(j) &&
           (sparse == nullptr || sparse->starts[j + 1] - sparse->starts[j] > 1);
  });
  Vector signatures(long_ones.size());
  make_slice(problem.matrix)->dots(long_ones, signature_weights(problem.rows()), signatures);
  const auto twins = find_twins(comm, signatures, share_of(comm, long_ones.size()));
  return is_tall(rows, left - static_cast<double>(twins ? comm.sum(twins->size()) : 0), full);
}

bool is_very_tall(const Communicator& comm, const ProblemView& problem) {
  constexpr std::size_t kRowsPerLongColumn = 400;
  const auto* const sparse = std::get_if<SparseColumns>(&problem.matrix);
  std::size_t long_ones = 0;
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    if (sparse == nullptr || sparse->starts[j + 1] - sparse->starts[j] > 1) ++long_ones;
  }
  long_ones = comm.sum(long_ones);
  return long_ones > 0 && problem.rows() >= kRowsPerLongColumn * long_ones &&
         is_tall(comm, problem);
}

Dualized::Dualized(const Communicator& comm, const ProblemView& primal)
    : comm_(comm),
      primal_(primal),
      rows_(even_share(comm, primal.rows())),
      cols_(share_of(comm, primal.local_cols())),
      anchors_(cols_.local) {
  for (std::size_t i = rows_.first; i < rows_.end(); ++i) {
    if (has_two_bounds(primal.row_lower[i], primal.row_upper[i])) ranged_rows_.push_back(i);
  }
  for (std::size_t j = 0; j < cols_.local; ++j) {
    if (has_two_bounds(primal.col_lower[j], primal.col_upper[j])) boxed_cols_.push_back(j);
    anchors_[j] = nearer_bound(primal.col_lower[j], primal.col_upper[j]);
  }
  dual_.matrix = transposed(comm, primal.matrix, even_share(comm, primal.rows()),
                            ranged_rows_.size() + boxed_cols_.size());
  count_passes(comm, primal.matrix);
  dual_.maximize = !primal.maximize;
  dual_.offset = primal.offset + comm.sum(dot(primal.cost, anchors_));
  add_multipliers();
  add_second_bounds();
  add_rows();
}

bool Dualized::is_anchored_below(std::size_t j) const {
  return anchors_[j] == primal_.col_lower[j];
}

/// The costs take the primal's sense, so that both problems have the same optimal value.
void Dualized::add_variable(double cost, double lower, double upper) {
  dual_.cost.push_back(primal_.sense() * cost);
  dual_.col_lower.push_back(lower);
  dual_.col_upper.push_back(upper);
}

void Dualized::add_multipliers() {
  const RowSums anchored(comm_, primal_.matrix, anchors_);
  for (std::size_t i = rows_.first; i < rows_.end(); ++i) {
    const double lower = primal_.row_lower[i];
    const double upper = primal_.row_upper[i];
    if (std::isfinite(lower)) {
      add_variable(anchored.rest_of(lower, i), lower == upper ? -kInfinity : 0, kInfinity);
    } else if (std::isfinite(upper)) {
      add_variable(anchored.rest_of(upper, i), -kInfinity, 0);
    } else {
      add_variable(0, 0, 0);
    }
  }
  for (const std::size_t i : ranged_rows_) {
    Entries entries;
    for_each_entry(dual_.matrix, i - rows_.first,
                   [&](std::size_t j, double a) { entries.emplace_back(j, a); });
    std::visit([&](auto& matrix) { append_column(entries, matrix); }, dual_.matrix);
    add_variable(anchored.rest_of(primal_.row_upper[i], i), -kInfinity, 0);
  }
}

void Dualized::add_second_bounds() {
  for (const std::size_t j : boxed_cols_) {
    const Entries entries{{cols_.first + j, is_anchored_below(j) ? -1 : 1}};
    std::visit([&](auto& matrix) { append_column(entries, matrix); }, dual_.matrix);
    add_variable(primal_.col_lower[j] - primal_.col_upper[j], 0, kInfinity);
  }
}

void Dualized::add_rows() {
  Vector lower(cols_.local, -kInfinity);
  Vector upper(cols_.local, kInfinity);
  for (std::size_t j = 0; j < cols_.local; ++j) {
    const double cost = primal_.sense() * primal_.cost[j];
    if (anchors_[j] != primal_.col_lower[j]) lower[j] = cost;
    if (anchors_[j] != primal_.col_upper[j]) upper[j] = cost;
  }
  dual_.row_lower = replicated(comm_, lower, cols_);
  dual_.row_upper = replicated(comm_, upper, cols_);
}

Vector Dualized::multipliers_from(ConstSpan dual_x) const {
  Vector y(dual_x.begin(), dual_x.end());
  for (std::size_t k = 0; k < ranged_rows_.size(); ++k) {
    y[ranged_rows_[k] - rows_.first] += y[rows_.local + k];
  }
  return replicated(comm_, y, rows_);
}

Solution Dualized::forward(Solution start) const {
  const ProblemView& p = primal_;
  Vector x(dual_.local_cols());
  std::size_t next = 0;
  const auto append = [&](double value) {
    x[next] = std::clamp(p.sense() * value, dual_.col_lower[next], dual_.col_upper[next]);
    ++next;
  };
  for (std::size_t i = rows_.first; i < rows_.end(); ++i) append(start.y[i]);
  for (const std::size_t i : ranged_rows_) append(start.y[i]);
  for (const std::size_t j : boxed_cols_) {
    append((is_anchored_below(j) ? -1 : 1) * (p.cost[j] - dot_column(p.matrix, j, start.y)));
  }
  add_scaled(-1, anchors_, start.x);
  divide(start.x, p.sense());
  return {.x = std::move(x), .y = replicated(comm_, start.x, cols_)};
}

Ray Dualized::restore_ray(Ray ray) const {
  if (ray.kind == Ray::Kind::improving) return {Ray::Kind::farkas, multipliers_from(ray.values)};
  Vector direction(cols_.local);
  for (std::size_t j = 0; j < cols_.local; ++j) {
    direction[j] =
        unblocked(-ray.values[cols_.first + j], primal_.col_lower[j], primal_.col_upper[j]);
  }
  return {Ray::Kind::improving, std::move(direction)};
}

Solution Dualized::restore(Solution of_dual) const {
  const ProblemView& p = primal_;
  Solution solution{.x = anchors_, .y = multipliers_from(of_dual.x), .z = Vector(cols_.local)};
  divide(solution.y, p.sense());
  make_slice(p.matrix)->multiply_transposed(solution.y, solution.z);
  count_passes(comm_, p.matrix);
  for (std::size_t j = 0; j < cols_.local; ++j) {
    solution.x[j] = std::clamp(anchors_[j] + p.sense() * of_dual.y[cols_.first + j], p.col_lower[j],
                               p.col_upper[j]);
    solution.z[j] =
        with_allowed_sign(p.cost[j] - solution.z[j], p.col_lower[j], p.col_upper[j], p.sense());
  }
  return solution;
}

Snapshot Dualized::expand(Snapshot part) const {
  Snapshot whole;
  for (const auto& [name, values] : part.columns) {
    const ConstSpan extra = ConstSpan(values).subspan(rows_.local);
    whole.rows[std::string(kOfRow) + name] = replicated(comm_, values, rows_);
    comm_.sum_each(whole.rows[kOfRange + name] = scattered(extra, ranged_rows_, rows_.global));
    whole.columns[kOfBox + name] =
        scattered(extra.subspan(ranged_rows_.size()), boxed_cols_, cols_.local);
  }
  for (const auto& [name, values] : part.rows) {
    const ConstSpan mine = ConstSpan(values).subspan(cols_.first, cols_.local);
    whole.columns[std::string(kOfRow) + name].assign(mine.begin(), mine.end());
  }
  return whole;
}

Snapshot Dualized::narrow(Snapshot whole) const {
  Snapshot part;
  for (const auto& [stored_name, values] : whole.rows) {
    if (!stored_name.starts_with(kOfRow)) continue;
    const std::string name = stored_name.substr(kOfRow.size());
    const ConstSpan mine = ConstSpan(values).subspan(rows_.first, rows_.local);
    Vector& column = part.columns[name] = {mine.begin(), mine.end()};
    for (const std::size_t i : ranged_rows_) column.push_back(whole.rows.at(kOfRange + name)[i]);
    for (const std::size_t j : boxed_cols_) column.push_back(whole.columns.at(kOfBox + name)[j]);
  }
  for (const auto& [name, values] : whole.columns) {
    if (name.starts_with(kOfRow))
      part.rows[name.substr(kOfRow.size())] = replicated(comm_, values, cols_);
  }
  return part;
}

}  // namespace skipm
