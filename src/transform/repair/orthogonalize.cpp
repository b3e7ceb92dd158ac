#include "transform/repair/orthogonalize.hpp"

#include <map>
#include <utility>

#include "linalg/matrix/storage.hpp"
#include "parallel/partition.hpp"
#include "transform/repair/free_columns.hpp"
#include "transform/repair/near_dependence.hpp"
#include "transform/subproblem.hpp"

namespace skipm {
namespace {

/// The angles below which it is done. Rows bear more, since a QR factorisation can take over, and
/// they are those of a wide matrix, which is costly to copy.
constexpr double kNearlyDependentColumn = 1e-2;
constexpr double kNearlyDependentRow = 1e-4;

class OrthogonalColumns final : public Rewriting {
 public:
  OrthogonalColumns(const Communicator& comm, const ProblemView& given, Indices free,
                    const Share& share, std::vector<Subtraction> steps)
      : Rewriting(given),
        comm_(comm),
        free_(std::move(free)),
        share_(share),
        steps_(std::move(steps)) {
    const std::map<std::size_t, Vector> changed = subtract_columns();
    for (const auto& [j, column] : changed) data_.cost[j] = column.back();
    replace_matrix(
        build_columns(comm, given.rows(), given.local_cols(), [&](std::size_t j, auto visit) {
          const auto found = changed.find(j);
          if (found == changed.end()) return for_each_entry(given.matrix, j, visit);
          for (std::size_t i = 0; i < given.rows(); ++i) {
            if (found->second[i] != 0) visit(i, found->second[i]);
          }
        }));
    count_passes(comm, given.matrix, 2);
  }

  [[nodiscard]] Solution forward(Solution start) const override {
    move(to_new_weights, start.x);
    return start;
  }

  [[nodiscard]] Solution postsolve(Solution point) const override {
    move(to_old_weights, point.x);
    return point;
  }

  [[nodiscard]] Ray postsolve_ray(Ray ray) const override {
    if (ray.kind == Ray::Kind::improving) move(to_old_weights, ray.values);
    return ray;
  }

 private:
  [[nodiscard]] bool owns(std::size_t k) const { return k >= share_.first && k < share_.end(); }

  /// This rank's columns that the steps touch, as they leave them, each followed by its cost.
  [[nodiscard]] std::map<std::size_t, Vector> subtract_columns() const {
    std::map<std::size_t, Vector> touched;  // By their number among the free ones.
    for (const Subtraction& step : steps_) {
      for (const std::size_t k : {step.source, step.target})
        touched.try_emplace(k, given_.rows() + 1);
    }
    for (auto& entry : touched) {
      Vector& column = entry.second;
      if (owns(entry.first)) {
        const std::size_t j = free_[entry.first - share_.first];
        for_each_entry(given_.matrix, j, [&](std::size_t i, double a) { column[i] = a; });
        column.back() = given_.cost[j];
      }
      comm_.sum_each(column);
    }
    Vector row(share_.global);
    for (std::size_t i = 0; i <= given_.rows(); ++i) {
      for (const auto& [k, column] : touched) row[k] = column[i];
      subtract(steps_, row);
      for (auto& [k, column] : touched) column[i] = row[k];
    }
    std::map<std::size_t, Vector> mine;
    for (auto& [k, column] : touched) {
      if (owns(k)) mine[free_[k - share_.first]] = std::move(column);
    }
    return mine;
  }

  template <typename Map>
  void move(Map map, Span x) const {
    Vector weights = replicated(comm_, gathered(x, free_), share_);
    map(steps_, weights);
    for (std::size_t k = 0; k < free_.size(); ++k) x[free_[k]] = weights[share_.first + k];
  }

  const Communicator& comm_;
  Indices free_;
  Share share_;
  std::vector<Subtraction> steps_;
};

class OrthogonalRows final : public Rewriting {
 public:
  /// The steps number all rows.
  OrthogonalRows(const Communicator& comm, const ProblemView& given, std::vector<Subtraction> steps)
      : Rewriting(given), steps_(std::move(steps)) {
    subtract(steps_, data_.row_lower);
    subtract(steps_, data_.row_upper);
    Vector column(given.rows());
    replace_matrix(
        build_columns(comm, given.rows(), given.local_cols(), [&](std::size_t j, auto visit) {
          set_zero(column);
          for_each_entry(given.matrix, j, [&](std::size_t i, double a) { column[i] = a; });
          subtract(steps_, column);
          for (std::size_t i = 0; i < column.size(); ++i) {
            if (column[i] != 0) visit(i, column[i]);
          }
        }));
    count_passes(comm, given.matrix, 2);
  }

  [[nodiscard]] Solution forward(Solution start) const override {
    to_new_weights(steps_, start.y);
    return start;
  }

  [[nodiscard]] Solution postsolve(Solution point) const override {
    to_old_weights(steps_, point.y);
    return point;
  }

  [[nodiscard]] Ray postsolve_ray(Ray ray) const override {
    if (ray.kind == Ray::Kind::farkas) to_old_weights(steps_, ray.values);
    return ray;
  }

 private:
  std::vector<Subtraction> steps_;
};

}  // namespace

Proposal orthogonalize_columns(Context& context, const ProblemView& problem) {
  const Communicator& comm = context.comm();
  FreeColumns free(comm, problem);
  const Share share = free.share;
  if (share.global < 2 || share.global > kMostNearlyDependent) return {};
  Vector samples = free.samples(problem, sample_places(problem.rows(), share.global));
  auto steps = find_subtractions(comm, std::move(samples), share.global, kNearlyDependentColumn);
  if (steps.empty()) return {};
  context.note("some free columns nearly depend on others, and are made orthogonal to them");
  return {std::make_unique<OrthogonalColumns>(comm, problem, std::move(free.cols), share,
                                              std::move(steps))};
}

Proposal orthogonalize_rows(Context& context, const ProblemView& problem) {
  const Communicator& comm = context.comm();
  const std::size_t m = problem.rows();
  const Share share = share_of(comm, problem.local_cols());
  // A sample of sparse columns would miss what sets the rows apart.
  if (m < 2 || m > kMostNearlyDependent || share.global <= m ||
      !is_full_enough(comm, m, share.local, problem.matrix.entries())) {
    return {};
  }

  const Indices cols = sample_places(share.global, m);
  Vector samples(cols.size() * m);
  for (std::size_t k = 0; k < cols.size(); ++k) {
    if (cols[k] < share.first || cols[k] >= share.end()) continue;
    for_each_entry(problem.matrix, cols[k] - share.first, [&](std::size_t i, double a) {
      if (problem.row_lower[i] == problem.row_upper[i]) samples[i * cols.size() + k] = a;
    });
  }
  auto steps = find_subtractions(comm, std::move(samples), m, kNearlyDependentRow);
  if (steps.empty()) return {};
  context.note("some equations nearly depend on others, and are made orthogonal to them");
  return {std::make_unique<OrthogonalRows>(comm, problem, std::move(steps))};
}

}  // namespace skipm
