#include "transform/repair/centre.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "linalg/double_double.hpp"
#include "transform/repair/free_columns.hpp"
#include "transform/repair/near_dependence.hpp"
#include "transform/repair/shift.hpp"

namespace skipm {
namespace {

/// An offset is taken out if it leaves less than this share. A smaller one costs only a few digits.
constexpr double kSignalShare = 1e-3;

/// With fewer rows than this for each free column, a good fit may be chance.
constexpr std::size_t kRowsPerFreeColumn = 2;

/// The free column that other columns are compared with, on all ranks.
struct Intercept {
  Vector entries;  ///< For all rows.
  std::size_t length = 0;
  double cost = 0;
  std::size_t col = kNoPlace;  ///< Local, on the rank that owns it.
};

/// The intercept is the longest free column, and of those the one whose entries are most alike in
/// size.
struct Contender {
  std::size_t length = 0;
  double evenness = 0;
  std::size_t rank = 0;
  std::size_t col = 0;

  [[nodiscard]] bool beats(const Contender& other) const {
    return std::tie(length, evenness, other.rank, other.col) >
           std::tie(other.length, other.evenness, rank, col);
  }
  static void merge(std::span<const Contender> other, std::span<Contender> own) {
    if (other[0].beats(own[0])) own[0] = other[0];
  }
};

Intercept find_intercept(const Communicator& comm, const ProblemView& problem, IndexSpan free) {
  Contender best;
  for (const std::size_t j : free) {
    Contender next{.rank = comm.rank(), .col = j};
    double least = kInfinity;
    double most = 0;
    for_each_entry(problem.matrix, j, [&](std::size_t /*i*/, double a) {
      ++next.length;
      least = std::min(least, std::abs(a));
      most = std::max(most, std::abs(a));
    });
    next.evenness = least / most;
    if (next.beats(best)) best = next;
  }
  comm.merge<Contender, Contender::merge>({&best, 1});

  Intercept intercept{.entries = Vector(problem.rows() + 1), .length = best.length};
  if (best.rank == comm.rank()) {
    intercept.col = best.col;
    for_each_entry(problem.matrix, best.col,
                   [&](std::size_t i, double a) { intercept.entries[i] = a; });
    intercept.entries.back() = problem.cost[best.col];
  }
  comm.broadcast(Span(intercept.entries), best.rank);
  intercept.cost = intercept.entries.back();
  intercept.entries.pop_back();
  return intercept;
}

/// The t for which column j is nearly t times the intercept's, but not exactly, or 0. Most columns
/// are ruled out by their first entries.
double offset_of(const Matrix& matrix, std::size_t j, const Intercept& intercept) {
  double offset = 0;
  double signal = 0;
  std::size_t length = 0;
  const bool is_near = all_entries(matrix, j, [&](std::size_t i, double a) {
    const double multiple = a / intercept.entries[i];
    if (length++ == 0) offset = multiple;
    signal = std::max(signal, magnitude(multiple / offset - 1));
    return signal <= kSignalShare;
  });
  return is_near && length == intercept.length && signal > kDataRounding ? offset : 0;
}

class CentredColumns final : public Rewriting {
 public:
  CentredColumns(const Communicator& comm, const ProblemView& given, const Intercept& intercept,
                 Vector offsets)
      : Rewriting(given), comm_(comm), intercept_(intercept.col), offsets_(std::move(offsets)) {
    add_scaled(-intercept.cost, offsets_, data_.cost);
    replace_matrix(
        build_columns(comm, given.rows(), given.local_cols(), [&](std::size_t j, auto visit) {
          if (offsets_[j] == 0) return for_each_entry(given.matrix, j, visit);
          for_each_entry(given.matrix, j, [&](std::size_t i, double a) {
            const double signal = std::fma(-offsets_[j], intercept.entries[i], a);
            if (std::abs(signal) > kSumRounding * std::abs(a)) visit(i, signal);
          });
        }));
    count_passes(comm, given.matrix, 2);
  }

  [[nodiscard]] Solution forward(Solution start) const override {
    move_intercept(1, start.x);
    return start;
  }

  [[nodiscard]] Solution postsolve(Solution point) const override {
    move_intercept(-1, point.x);
    return point;
  }

  [[nodiscard]] Ray postsolve_ray(Ray ray) const override {
    if (ray.kind == Ray::Kind::improving) move_intercept(-1, ray.values);
    return ray;
  }

 private:
  /// By sign · Σ tⱼ xⱼ, whose terms cancel in a split variable.
  void move_intercept(double sign, Span x) const {
    DoubleDouble moved;
    for (std::size_t j = 0; j < x.size(); ++j) {
      if (offsets_[j] != 0) moved += DoubleDouble(sign * offsets_[j]) * x[j];
    }
    comm_.merge<DoubleDouble, DoubleDouble::merge>({&moved, 1});
    if (intercept_ != kNoPlace) x[intercept_] = static_cast<double>(moved + x[intercept_]);
  }

  const Communicator& comm_;
  std::size_t intercept_;
  Vector offsets_;  ///< t
};

}  // namespace

Proposal centre_rhs(Context& context, const ProblemView& problem) {
  const Communicator& comm = context.comm();
  if (problem.largest_row_bound() == 0) return {};
  const FreeColumns free(comm, problem);
  const std::size_t count = free.share.global;
  if (count == 0 || count > kMostNearlyDependent || problem.rows() < kRowsPerFreeColumn * count)
    return {};

  // The right-hand side follows the free columns as one more vector.
  const Indices rows = sample_places(problem.rows(), count);
  Vector samples = free.samples(problem, rows);
  Vector rhs(rows.size());
  for (std::size_t k = 0; k < rows.size(); ++k)
    rhs[k] = nearer_bound(problem.row_lower[rows[k]], problem.row_upper[rows[k]]);
  if (rows.size() - static_cast<std::size_t>(std::ranges::count(rhs, 0.0)) <
      kRowsPerFreeColumn * count)
    return {};
  if (!comm.is_root()) set_zero(rhs);
  samples.insert(samples.end(), rhs.begin(), rhs.end());
  const auto steps = find_subtractions(comm, std::move(samples), count + 1, kSignalShare);
  if (steps.empty() || steps.back().target != count) return {};

  Vector weights(count + 1);
  weights.back() = 1;
  to_old_weights(steps, weights);
  Vector origin(problem.local_cols());
  for (std::size_t k = 0; k < free.cols.size(); ++k)
    origin[free.cols[k]] = -weights[free.share.first + k];
  context.note("the free variables absorb an offset of the right-hand sides");
  return {shift_by(comm, problem, std::move(origin))};
}

Proposal centre_columns(Context& context, const ProblemView& problem) {
  const Communicator& comm = context.comm();
  const FreeColumns free(comm, problem);
  if (free.share.global == 0) return {};
  const Intercept intercept = find_intercept(comm, problem, free.cols);
  Vector offsets(problem.local_cols());
  for_each_index(offsets.size(),
                 [&](std::size_t j) { offsets[j] = offset_of(problem.matrix, j, intercept); });
  const std::size_t count =
      comm.sum(offsets.size() - static_cast<std::size_t>(std::ranges::count(offsets, 0.0)));
  if (count == 0) return {};
  context.note(fmt::format("a free variable absorbs an offset of {} columns", count));
  return {std::make_unique<CentredColumns>(comm, problem, intercept, std::move(offsets))};
}

}  // namespace skipm
