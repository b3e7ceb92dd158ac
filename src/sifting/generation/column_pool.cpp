#include "sifting/generation/column_pool.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/matrix/assembly.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/memory.hpp"
#include "problem/certificates.hpp"

namespace skipm {

ColumnPool::ColumnPool(const Communicator& comm, const ProblemView& own, ColumnSource& source)
    : comm_(comm),
      source_(source),
      held_(vectors_of(own)),
      matrix_(
          build_sparse(own.rows(), own.local_cols(),
                       [&](std::size_t j, auto visit) { for_each_entry(own.matrix, j, visit); })),
      squares_(own.local_cols()),
      own_cols_(own.local_cols()) {}

std::vector<Offer> ColumnPool::price(ConstSpan y, double cost_weight, std::size_t wanted) {
  Ids held = ids_;
  std::ranges::sort(held);
  std::vector<Offer> offers;
  call_user_code(comm_, "the column source", [&] {
    offers = source_.price({y, cost_weight, wanted, held});
  });
  require(!comm_.any(std::ranges::any_of(
              offers, [](const Offer& offer) { return std::isnan(offer.reduced_cost); })),
          "the column source has offered a reduced cost that is nan");

  std::erase_if(offers,
                [&](const Offer& offer) { return std::ranges::binary_search(held, offer.id); });
  std::ranges::sort(offers, {}, &Offer::id);
  const auto same_id = [](const Offer& a, const Offer& b) { return a.id == b.id; };
  offers.erase(std::unique(offers.begin(), offers.end(), same_id), offers.end());
  return offers;
}

void ColumnPool::require_valid(const SourceColumns& columns, const Ids& ids) const {
  require_valid_shape(columns.matrix);
  const auto fits = [&](const Vector& values) {
    return values.empty() || values.size() == ids.size();
  };
  require(skipm::local_cols(columns.matrix) == ids.size() && columns.cost.size() == ids.size() &&
              fits(columns.upper) && fits(columns.squares),
          "the column source must return one column and one cost for each id");
  require(ids.empty() || row_count(columns.matrix) == held_.rows(),
          "the columns of the source must have the rows of the problem");
  for (std::size_t k = 0; k < ids.size(); ++k) {
    bool is_finite = std::isfinite(columns.cost[k]);
    for_each_entry(columns.matrix, k,
                   [&](std::size_t /*i*/, double a) { is_finite = is_finite && std::isfinite(a); });
    const double square =
        columns.squares.empty() ? 0 : (held_.maximize ? -1 : 1) * columns.squares[k];
    const char* const fault = !is_finite ? "a cost or an entry that is not finite"
                              : !columns.upper.empty() && !(columns.upper[k] >= 0)
                                  ? "an upper bound below 0"
                              : !(square >= 0 && square < kInfinity) ? "a square that is not convex"
                                                                     : nullptr;
    if (fault != nullptr)
      throw InputError(fmt::format("the source's column {} has {}", ids[k], fault));
  }
}

void ColumnPool::add(const Ids& ids) {
  if (!comm_.any(!ids.empty())) return;
  SourceColumns columns;
  call_user_code(comm_, "the column source", [&] { columns = source_.columns(ids); });
  fail_together(comm_, [&] { require_valid(columns, ids); });
  for (std::size_t k = 0; k < ids.size(); ++k) {
    for_each_entry(columns.matrix, k, [&](std::size_t i, double a) { push_entry(matrix_, i, a); });
    end_column(matrix_);
    held_.cost.push_back(columns.cost[k]);
    held_.col_lower.push_back(0);
    held_.col_upper.push_back(columns.upper.empty() ? kInfinity : as_bound(columns.upper[k]));
    squares_.push_back(columns.squares.empty() ? 0 : columns.squares[k]);
    ids_.push_back(ids[k]);
  }
}

Indices ColumnPool::drop_all_but(IndexSpan kept) {
  Indices staying = indices_where(local_cols(), [&](std::size_t j) {
    return j < own_cols_ || std::ranges::binary_search(kept, j) ||
           !dropped_.insert(ids_[j - own_cols_]).second;
  });
  matrix_ = build_sparse(matrix_.rows, staying.size(), [&](std::size_t k, auto visit) {
    for_each_entry(matrix_, staying[k], visit);
  });
  for (Vector* values : {&held_.cost, &held_.col_lower, &held_.col_upper, &squares_})
    *values = gathered(*values, staying);
  Ids ids;
  for (const std::size_t j : IndexSpan(staying).subspan(own_cols_))
    ids.push_back(ids_[j - own_cols_]);
  ids_ = std::move(ids);
  return staying;
}

Problem ColumnPool::restricted(const DualBox* box) const {
  require_within_limit(comm_, 2 * 12 * static_cast<double>(matrix_.values.size()),
                       "the working set");
  Problem problem = held_;
  SparseColumns matrix = matrix_;
  if (box != nullptr) add_artificials(*box, problem, matrix);
  problem.matrix = choose_storage(comm_, std::move(matrix));
  Vector squares = squares_;
  squares.resize(problem.local_cols());
  problem.hessian = diagonal_hessian(comm_, squares);
  return problem;
}

/// A row gets one that raises it if it has a lower bound, and one that lowers it if it has an
/// upper.
void ColumnPool::add_artificials(const DualBox& box, Problem& problem,
                                 SparseColumns& matrix) const {
  const Vector sizes = largest_in_rows(comm_, *view_of(matrix_));
  double largest = max_norm(held_.cost);
  for (std::size_t j = 0; j < local_cols(); ++j)
    raise_to(largest, std::abs(dot_column(matrix_, j, box.centre)));
  largest = comm_.max(largest);
  const double penalty = (held_.maximize ? -1 : 1) * box.radius * (largest > 0 ? largest : 1);

  const Share rows = even_share(comm_, held_.rows());
  for (std::size_t i = rows.first; i < rows.end(); ++i) {
    for (const double sign : {1.0, -1.0}) {
      if (std::isinf(sign > 0 ? held_.row_lower[i] : held_.row_upper[i])) continue;
      push_entry(matrix, i, sign * sizes[i]);
      end_column(matrix);
      problem.cost.push_back(penalty + sign * sizes[i] * box.centre[i]);
      problem.col_lower.push_back(0);
      problem.col_upper.push_back(kInfinity);
    }
  }
}

bool ColumnPool::ray_holds_for_last(std::size_t count, ConstSpan y) const {
  bool is_violated = false;
  for (std::size_t j = local_cols() - count; j < local_cols(); ++j) {
    double terms = 0;
    for_each_entry(matrix_, j, [&](std::size_t i, double a) { terms += std::abs(a * y[i]); });
    is_violated = is_violated || dot_column(matrix_, j, y) > RayQuality::kMostBackwardError * terms;
  }
  return !comm_.any(is_violated);
}

}  // namespace skipm
