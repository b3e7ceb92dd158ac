#include "linalg/factor/single_factor.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "linalg/dense/symmetric.hpp"
#include "linalg/dense/triangular.hpp"
#include "linalg/matrix/storage.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// Column j of R⁻¹ takes j² operations, and j for each solve. The ranks get equal parts of the sum
/// of a power in between.
Share columns_of_inverse(const Communicator& comm, std::size_t order) {
  constexpr double kPower = 1.5;
  const auto start = [&](std::size_t rank) {
    const double share = static_cast<double>(rank) / static_cast<double>(comm.size());
    return static_cast<std::size_t>(
        std::lround(static_cast<double>(order) * std::pow(share, 1 / (kPower + 1))));
  };
  const std::size_t first = start(comm.rank());
  return {.first = first, .local = start(comm.rank() + 1) - first, .global = order};
}

}  // namespace

SingleFactor::SingleFactor(const Communicator& comm, std::size_t order, const Sharing& sharing)
    : comm_(comm),
      shares_solves_(sharing.solves && comm.size() > 1),
      cols_(shares_solves_ ? columns_of_inverse(comm, order) : Share{0, order, order}),
      cholesky_(comm, order, sharing.ranks),
      square_(large_array<float>(order * order)),
      shifts_(order) {}

bool SingleFactor::factor(const GramRows& b, ConstSpan least_shift) {
  form_gram(b);
  // A larger shift would hide the rounding in Δ, and so in the primal equation.
  if (!cholesky_.factor(square_.data(), least_shift, 1, shifts_)) return false;
  shares_solves_ ? cholesky_.invert(cols_, inverse_) : cholesky_.unpack_to(square_.data());
  return true;
}

void SingleFactor::form_gram(const GramRows& b) {
  const std::size_t m = shifts_.size();
  const ConstraintMatrix& a = b.matrix;
  const Matrix& stored = a.analysis().matrix();
  if (!stored.is_dense()) {
    SquareMatrix gram(m);
    a.gram(b.columns, b.weights, gram);
    return for_each_upper_column(m, [&](std::size_t j) {
      std::ranges::transform(gram.upper_column(j), &square_[j * m],
                             [](double entry) { return static_cast<float>(entry); });
    });
  }
  for_each_upper_column(m, [&](std::size_t j) { std::fill_n(&square_[j * m], j + 1, 0.0F); });
  const Scaling& scaling = a.scaling();
  const IndexSpan structural = a.structural_part(b.columns);
  const auto fill = [&](std::size_t j, Span v) {
    const Column column = stored.column(j);
    const ConstSpan values = column.values();
    const double scale = std::sqrt(b.weights[j]) * scaling.cols[j];
    for (std::size_t i = 0; i < m; ++i) v[i] = scale * scaling.rows[i] * values[i];
  };
  // A column with a single entry, like a slack, adds only to the diagonal.
  Indices full;
  for (const std::size_t j : structural) {
    const Column column = stored.column(j);
    if (const std::optional<std::size_t> i = sole_nonzero(column.values())) {
      const double entry = scaling.rows[*i] * column.value(*i) * scaling.cols[j];
      square_[*i * (m + 1)] += static_cast<float>(b.weights[j] * entry * entry);
    } else {
      full.push_back(j);
    }
  }
  for (const std::size_t j : b.columns.subspan(structural.size()))
    square_[a.slack_rows()[j - a.structural().local] * (m + 1)] += static_cast<float>(b.weights[j]);
  count_reads(comm_, stored, structural.size());
  add_outer_products(
      full.size(), [&](std::size_t k, Span v) { fill(full[k], v); }, m, square_.data());
}

void SingleFactor::solve_lower(ConstSpan e, Span halfway) const {
  if (shares_solves_) {
    return dense_view(inverse_.data(), cols_.end(), cols_.local)
        ->multiply_transposed(e.first(cols_.end()), halfway);
  }
  copy_to(e, halfway);
  forward_substitute(square_.data(), halfway);
}

void SingleFactor::solve_upper(ConstSpan halfway, Span u) const {
  if (shares_solves_) {
    set_zero(u);
    dense_view(inverse_.data(), cols_.end(), cols_.local)->multiply(halfway, u.first(cols_.end()));
    return comm_.sum_each(u);
  }
  copy_to(halfway, u);
  back_substitute(square_.data(), u);
}

}  // namespace skipm
