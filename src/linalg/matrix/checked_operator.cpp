#include "linalg/matrix/checked_operator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linalg/random.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/progress.hpp"

namespace skipm {

void CheckedOperator::require_finite(ConstSpan product) const {
  require(!comm_.any(std::isinf(max_norm(product))), "a product of the operator is not finite");
}

Vector CheckedOperator::term_of(ConstSpan x) const {
  Vector term(rows_);
  call_user_code(comm_, "the operator", [&] { operator_.multiply(x, term); });
  require_finite(term);
  return term;
}

Vector CheckedOperator::times(ConstSpan x) const {
  Vector product = term_of(x);
  comm_.sum_each(product);
  return product;
}

void CheckedOperator::multiply_transposed(ConstSpan y, Span products) const {
  set_zero(products);
  call_user_code(comm_, "the operator's transpose",
                 [&] { operator_.multiply_transposed(y, products); });
  require_finite(products);
}

/// With entries of size about 1, either side is about as large as ‖A‖ in the Frobenius norm, and so
/// are the norms of both products.
void CheckedOperator::require_consistent(double tolerance) const {
  constexpr double kRoundingOfLongSums = 1e-11;
  const auto random_vector = [](std::size_t first, std::size_t size, std::uint64_t draw) {
    Vector v(size);
    for (std::size_t k = 0; k < size; ++k) v[k] = 4 * scrambled_weight(first + k, draw) - 6;
    return v;
  };
  const Vector x = random_vector(comm_.sum_before(cols_), cols_, 3);
  const Vector y = random_vector(0, rows_, 4);
  const Vector image = times(x);
  Vector prices(cols_);
  multiply_transposed(y, prices);

  const double forward = comm_.agree(dot(y, image));
  const double backward = comm_.sum(dot(prices, x));
  const double size = comm_.agree(norm(image)) + std::sqrt(comm_.sum(dot(prices, prices)));
  if (std::abs(forward - backward) <= std::max(tolerance, kRoundingOfLongSums) * size) return;
  throw InputError(fmt::format(
      "the operator and its transpose disagree: y'(A x) is {:.10g} and (A'y)'x is {:.10g} for "
      "random "
      "x and y, which differ by {:.1g} of their usual size and so by more than the tolerance",
      forward, backward, std::abs(forward - backward) / size));
}

/// The ranks find their columns at the same time, unless the product is collective.
void CheckedOperator::for_each_column(IndexSpan picked, bool may_stop,
                                      FunctionRef<void(std::size_t, ConstSpan)> visit) const {
  const bool takes_turns = operator_.is_collective();
  const Share turns = takes_turns ? share_of(comm_, picked.size())
                                  : Share{0, picked.size(), comm_.max(picked.size())};
  Progress progress(context_, "finding columns of the operator", turns.global);
  Vector unit(cols_);
  for (std::size_t turn = 0; turn < turns.global; ++turn) {
    if (may_stop && context_->must_stop()) return;
    const bool is_own = turn >= turns.first && turn < turns.end();
    const std::size_t k = turn - turns.first;
    if (is_own) unit[picked[k]] = 1;
    const Vector entries = takes_turns ? times(unit) : term_of(unit);
    progress.reach(turn + 1);
    if (!is_own) continue;
    unit[picked[k]] = 0;
    visit(k, entries);
  }
}

SparseColumns CheckedOperator::columns(IndexSpan picked) const {
  SparseColumns found{.rows = rows_};
  for_each_column(picked, context_ != nullptr, [&](std::size_t /*k*/, ConstSpan entries) {
    for (std::size_t i = 0; i < rows_; ++i) {
      if (entries[i] != 0) push_entry(found, i, entries[i]);
    }
    end_column(found);
  });
  found.starts.resize(picked.size() + 1, found.values.size());
  return found;
}

DenseColumns CheckedOperator::all_columns() const {
  DenseColumns dense = allocate_dense(comm_, rows_, cols_);
  if ((operator_.is_collective() ? comm_.sum(cols_) : comm_.max(cols_)) <= rows_) {
    Indices all(cols_);
    std::iota(all.begin(), all.end(), std::size_t{0});
    for_each_column(all, false, [&](std::size_t j, ConstSpan entries) {
      copy_to(entries, Span(dense.values).subspan(j * rows_));
    });
    return dense;
  }
  Progress progress(context_, "finding the rows of the operator", rows_);
  Vector unit(rows_);
  Vector row(cols_);
  for (std::size_t i = 0; i < rows_; ++i) {
    unit[i] = 1;
    multiply_transposed(unit, row);
    unit[i] = 0;
    for (std::size_t j = 0; j < cols_; ++j) dense.values[i + j * rows_] = row[j];
    progress.reach(i + 1);
  }
  return dense;
}

}  // namespace skipm
