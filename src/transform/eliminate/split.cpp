#include "transform/eliminate/split.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "linalg/matrix/assembly.hpp"
#include "transform/eliminate/pivots.hpp"
#include "transform/subproblem.hpp"

namespace skipm {
namespace {

/// The determinant of B is at least this share of its two terms.
constexpr double kLeastDeterminant = 1e-3;

/// What is known of a row from the column of its t. It is summed over the ranks.
struct Epigraphs {
  Vector counts;  ///< Of the columns that could be t. The rest holds only where that is 1.
  Vector partners;
  Vector entries;
  Vector costs;
  Vector lower;
  Vector upper;

  Epigraphs(const Communicator& comm, const ProblemView& problem, const Matrix& a,
            IndexSpan candidates) {
    const std::array parts{&counts, &partners, &entries, &costs, &lower, &upper};
    for (Vector* part : parts) part->resize(problem.rows());
    for (const std::size_t j : candidates) {
      const Column column = a.column(j);
      for (const std::size_t k : {0U, 1U}) {
        const std::size_t i = column.row(k);
        ++counts[i];
        partners[i] = static_cast<double>(column.row(1 - k));
        entries[i] = column.value(k);
        costs[i] = problem.cost[j];
        lower[i] = problem.col_lower[j];
        upper[i] = problem.col_upper[j];
      }
    }
    for (Vector* part : parts) comm.sum_each(*part);
  }

  [[nodiscard]] std::size_t partner(std::size_t i) const {
    return static_cast<std::size_t>(partners[i]);
  }
  [[nodiscard]] bool has(std::size_t i) const { return counts[i] == 1 && counts[partner(i)] == 1; }
};

/// B⁻¹ of all blocks, by rows and on every rank. Other rows have zeros.
struct Blocks {
  Vector dx;       ///< ∂x/∂wᵢ, which is never 0.
  Vector dt;       ///< ∂t/∂wᵢ
  Vector prices;   ///< The cost of wᵢ.
  Vector sources;  ///< The global column of x.

  /// A column of this rank that the value of `row` takes over.
  struct Slot {
    std::size_t col;
    std::size_t row;
    std::size_t partner;
    bool is_x;
  };
  std::vector<Slot> slots{};

  [[nodiscard]] bool has(std::size_t i) const { return dx[i] != 0; }
  [[nodiscard]] std::size_t source(std::size_t i) const {
    return static_cast<std::size_t>(sources[i]);
  }
};

/// The columns with two entries, both in rows with two entries.
Indices epigraph_columns(const Communicator& comm, const ProblemView& problem, const Matrix& a) {
  Indices found = indices_where(problem.local_cols(), [&](std::size_t j) {
    return a.length(j) == 2 && !problem.is_fixed(j) && !problem.is_quadratic(j);
  });
  if (!is_worth_a_copy(2 * comm.sum(found.size()), problem.rows())) return {};
  Indices lengths(problem.rows());
  for (std::size_t j = 0; j < a.cols(); ++j) {
    const Column column = a.column(j);
    for (std::size_t k = 0; k < column.size(); ++k) ++lengths[column.row(k)];
  }
  count_passes(comm, problem.matrix);
  comm.sum_each(lengths);
  std::erase_if(found, [&](std::size_t j) {
    const Column t = a.column(j);
    return lengths[t.row(0)] != 2 || lengths[t.row(1)] != 2 || t.value(0) * t.value(1) == 0;
  });
  return found;
}

/// Whether Σ slopesₖ wₖ lies within `lower` and `upper` wherever the two rows hold.
bool follows(const ProblemView& problem, std::array<std::size_t, 2> rows,
             std::array<double, 2> slopes, double lower, double upper) {
  double least = 0;
  double most = 0;
  for (const std::size_t k : {0U, 1U}) {
    if (slopes[k] == 0) continue;
    const auto [low, high] = std::minmax(
        {slopes[k] * problem.row_lower[rows[k]], slopes[k] * problem.row_upper[rows[k]]});
    least += low;
    most += high;
  }
  return least >= lower && most <= upper;
}

/// Makes column j the x of the first block that suits it.
void claim_block(const ProblemView& problem, const Matrix& a, const Epigraphs& t, std::size_t j,
                 std::size_t first_col, Blocks& blocks) {
  const Column column = a.column(j);
  for (std::size_t p = 0; p < column.size(); ++p) {
    const std::size_t i = column.row(p);
    if (!t.has(i) || t.partner(i) < i) continue;
    const std::array<std::size_t, 2> rows{i, t.partner(i)};
    const double x0 = column.value(p);
    const double x1 = column.in_row(rows[1]);
    if (x1 == 0) continue;
    const double t0 = t.entries[rows[0]];
    const double t1 = t.entries[rows[1]];
    const double determinant = x0 * t1 - x1 * t0;
    const std::array dx{t1 / determinant, -t0 / determinant};
    const std::array dt{-x1 / determinant, x0 / determinant};
    if (std::abs(determinant) <= kLeastDeterminant * (std::abs(x0 * t1) + std::abs(x1 * t0)) ||
        !std::isnormal(dx[0] * dx[1]) ||
        !follows(problem, rows, dx, problem.col_lower[j], problem.col_upper[j]) ||
        !follows(problem, rows, dt, t.lower[i], t.upper[i])) {
      continue;
    }
    for (const std::size_t k : {0U, 1U}) {
      blocks.dx[rows[k]] = dx[k];
      blocks.dt[rows[k]] = dt[k];
      blocks.prices[rows[k]] = difference_or_zero(problem.cost[j] * dx[k], -t.costs[i] * dt[k]);
      blocks.sources[rows[k]] = static_cast<double>(first_col + j);
    }
    return blocks.slots.push_back({j, rows[0], rows[1], true});
  }
}

Blocks find_blocks(const Communicator& comm, const ProblemView& problem, const Matrix& a,
                   IndexSpan candidates) {
  const Epigraphs epigraphs(comm, problem, a, candidates);
  const Vector zeros(problem.rows());
  Blocks blocks{zeros, zeros, zeros, zeros};
  const std::size_t first_col = comm.sum_before(problem.local_cols());
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    if (problem.is_fixed(j) || problem.is_quadratic(j) || std::ranges::binary_search(candidates, j))
      continue;
    claim_block(problem, a, epigraphs, j, first_col, blocks);
  }
  count_passes(comm, problem.matrix);
  for (Vector* part : {&blocks.dx, &blocks.dt, &blocks.prices, &blocks.sources})
    comm.sum_each(*part);
  for (const std::size_t j : candidates) {
    const std::size_t first = a.column(j).row(0);
    if (blocks.has(first)) blocks.slots.push_back({j, epigraphs.partner(first), first, false});
  }
  return blocks;
}

/// The column of wᵢ is that of x times ∂x/∂wᵢ.
Columns split_matrix(const Communicator& comm, const ProblemView& problem, const Blocks& blocks,
                     IndexSpan rows) {
  const Matrix& a = problem.matrix;
  const Share share = share_of(comm, problem.local_cols());
  const auto is_mine = [&](std::size_t col) { return col >= share.first && col < share.end(); };
  Indices foreign;
  for (const Blocks::Slot& slot : blocks.slots) {
    if (!is_mine(blocks.source(slot.row))) foreign.push_back(blocks.source(slot.row));
  }
  std::ranges::sort(foreign);
  const SparseColumns fetched = fetch_columns(comm, a, share, foreign);
  const std::unique_ptr<Matrix> others = view_of(fetched);

  struct Source {
    const Matrix* matrix;
    std::size_t col;
    double factor;
  };
  std::vector<Source> sources;
  for (std::size_t j = 0; j < share.local; ++j) sources.push_back({&a, j, 1});
  std::size_t entries = a.entries();
  for (const Blocks::Slot& slot : blocks.slots) {
    const std::size_t col = blocks.source(slot.row);
    const auto place = std::ranges::lower_bound(foreign, col) - foreign.begin();
    const Source source = sources[slot.col] =
        is_mine(col) ? Source{&a, col - share.first, blocks.dx[slot.row]}
                     : Source{others.get(), static_cast<std::size_t>(place), blocks.dx[slot.row]};
    entries = entries + (slot.is_x ? 0 : source.matrix->length(source.col) - 2) - 2;
  }

  const Indices new_row = places_among(problem.rows(), rows);
  const auto walk = [&](std::size_t j, auto visit) {
    const Source source = sources[j];
    for_each_entry(*source.matrix, source.col, [&](std::size_t i, double value) {
      if (new_row[i] != kNoPlace) visit(new_row[i], source.factor * value);
    });
  };
  count_passes(comm, problem.matrix, 2);
  if (is_full_enough(comm, rows.size(), share.local, entries))
    return build_dense(comm, rows.size(), share.local, walk);
  return build_sparse(rows.size(), share.local, walk);
}

class Split final : public Subproblem {
 public:
  Split(const Communicator& comm, const ProblemView& whole, const Indices& rows, Blocks blocks)
      : Subproblem(comm, whole, rows,
                   indices_where(whole.local_cols(), [](std::size_t /*j*/) { return true; }),
                   split_matrix(comm, whole, blocks, rows)),
        blocks_(std::move(blocks)) {
    for (const Blocks::Slot& slot : blocks_.slots) {
      part_.cost[slot.col] = blocks_.prices[slot.row];
      part_.col_lower[slot.col] = whole.row_lower[slot.row];
      part_.col_upper[slot.col] = whole.row_upper[slot.row];
    }
  }

  [[nodiscard]] Solution forward(Solution start) const override {
    const Vector activity = activity_of(comm_, whole_.matrix, start.x);
    for (const Blocks::Slot& slot : blocks_.slots) start.x[slot.col] = activity[slot.row];
    return Subproblem::forward(std::move(start));
  }

  /// The multiplier of a row is that of its value.
  [[nodiscard]] Solution postsolve(Solution point) const override {
    point = Subproblem::postsolve(std::move(point));
    add_scaled(1, by_rows(point.z), point.y);
    solve_for_variables(point.x);
    for (const auto& [j, row, partner, is_x] : blocks_.slots) {
      point.x[j] = std::clamp(point.x[j], whole_.col_lower[j], whole_.col_upper[j]);
      point.z[j] = 0;
    }
    return point;
  }

  [[nodiscard]] Ray postsolve_ray(Ray ray) const override {
    if (ray.kind == Ray::Kind::improving) {
      solve_for_variables(ray.values);
      for (const auto& [j, row, partner, is_x] : blocks_.slots)
        ray.values[j] = unblocked(ray.values[j], whole_.col_lower[j], whole_.col_upper[j]);
      return ray;
    }
    Vector z(whole_.local_cols());
    for (const auto& [j, row, partner, is_x] : blocks_.slots) {
      z[j] = with_allowed_sign(-dot_column(part_.matrix, j, ray.values), part_.col_lower[j],
                               part_.col_upper[j], 1);
    }
    ray = Subproblem::postsolve_ray(std::move(ray));
    add_scaled(1, by_rows(z), ray.values);
    return ray;
  }

 private:
  [[nodiscard]] Vector by_rows(ConstSpan of_cols) const {
    Vector values(whole_.rows());
    for (const Blocks::Slot& slot : blocks_.slots) values[slot.row] = of_cols[slot.col];
    comm_.sum_each(values);
    return values;
  }

  /// On entry the slots hold w.
  void solve_for_variables(Span x) const {
    const Vector w = by_rows(x);
    for (const auto& [j, row, partner, is_x] : blocks_.slots) {
      const Vector& slopes = is_x ? blocks_.dx : blocks_.dt;
      x[j] = difference_or_zero(slopes[row] * w[row], -slopes[partner] * w[partner]);
    }
  }

  Blocks blocks_;
};

}  // namespace

Proposal split_absolute_values(Context& context, const ProblemView& problem) {
  const Communicator& comm = context.comm();
  if (problem.analysis->counts(comm).is_all_dense()) return {};
  const Indices candidates = epigraph_columns(comm, problem, problem.matrix);
  if (!is_worth_a_copy(2 * comm.sum(candidates.size()), problem.rows())) return {};
  Blocks blocks = find_blocks(comm, problem, problem.matrix, candidates);
  const Indices rows = indices_where(problem.rows(), [&](std::size_t i) { return !blocks.has(i); });
  const std::size_t saved = problem.rows() - rows.size();
  if (!is_worth_a_copy(saved, problem.rows())) return {};
  context.note(fmt::format("{} absolute values were split into two columns", saved / 2));
  return {std::make_unique<Split>(comm, problem, rows, std::move(blocks))};
}

}  // namespace skipm
