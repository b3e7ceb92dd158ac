#include "transform/presolve/parallel_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>
#include <utility>

#include "transform/presolve/row_signatures.hpp"

namespace skipm {
namespace {

/// The candidates of a dense matrix are found on about this many of its columns.
constexpr std::size_t kSignedColumns = 64;

/// Row `row` is `factor` times row `first`.
struct Multiple {
  std::size_t row;
  std::size_t first;
  double factor;
};

std::vector<Multiple> find_candidates(const Communicator& comm, const ProblemView& problem) {
  const Share cols = share_of(comm, problem.local_cols());
  const bool sampled = problem.analysis->counts(comm).is_all_dense();
  const std::size_t stride = sampled ? cols.global / kSignedColumns + 1 : 1;
  const RowSignatures signatures(comm, problem.matrix,
                                 [&](std::size_t j) { return (cols.first + j) % stride == 0; });
  if (!sampled) count_passes(comm, problem.matrix);

  std::vector<std::pair<double, std::size_t>> keys;
  for (std::size_t i = 0; i < problem.rows(); ++i) {
    if (!problem.is_free_row(i) && std::isfinite(signatures.key(i)))
      keys.emplace_back(signatures.key(i), i);
  }
  std::ranges::sort(keys);
  std::vector<Multiple> candidates;
  for (std::size_t begin = 0, end = 0; begin < keys.size(); begin = end) {
    std::size_t first = keys[begin].second;
    for (end = begin + 1;
         end < keys.size() && signatures.multiple(keys[end].second, keys[begin].second); ++end) {
      first = std::min(first, keys[end].second);
    }
    for (std::size_t k = begin; k < end; ++k) {
      const std::size_t i = keys[k].second;
      if (i != first) candidates.push_back({i, first, signatures.multiple(i, first).value_or(0)});
    }
  }
  return candidates;
}

/// Makes the factors exact, and keeps the candidates that hold in every entry.
void verify(const Communicator& comm, const ProblemView& problem,
            std::vector<Multiple>& candidates) {
  const std::size_t m = problem.rows();
  Vector largest(m);
  Vector unused(problem.local_cols());
  problem.matrix.largest_entries(Vector(m, 1), Vector(unused.size(), 1), largest, unused);
  comm.max_each(largest);
  std::vector<const Multiple*> candidate_of(m);
  for (Multiple& candidate : candidates) {
    candidate.factor =
        std::copysign(largest[candidate.row] / largest[candidate.first], candidate.factor);
    candidate_of[candidate.row] = &candidate;
  }

  Vector counts(2 * m);  // Each row's entries, and those that match.
  Vector column(m);
  for (std::size_t j = 0; j < problem.local_cols(); ++j) {
    for_each_entry(problem.matrix, j, [&](std::size_t i, double a) {
      column[i] = a;
      ++counts[2 * i];
      const Multiple* const candidate = candidate_of[i];
      if (candidate != nullptr &&
          difference_or_zero(a, candidate->factor * column[candidate->first]) == 0) {
        ++counts[2 * i + 1];
      }
    });
    for_each_entry(problem.matrix, j, [&](std::size_t i, double /*a*/) { column[i] = 0; });
  }
  count_passes(comm, problem.matrix, 2);
  comm.sum_each(counts);
  std::erase_if(candidates, [&](const Multiple& c) {
    return counts[2 * c.row + 1] != counts[2 * c.row] || counts[2 * c.row] != counts[2 * c.first];
  });
}

class MergedRows final : public Transform {
 public:
  MergedRows(const ProblemView& given, std::vector<Multiple> multiples)
      : given_(given),
        multiples_(std::move(multiples)),
        lower_(given.row_lower.begin(), given.row_lower.end()),
        upper_(given.row_upper.begin(), given.row_upper.end()) {
    for (const Multiple& multiple : multiples_) {
      const auto [i, first, factor] = multiple;
      const double a = std::exchange(lower_[i], -kInfinity) / factor;
      const double b = std::exchange(upper_[i], kInfinity) / factor;
      const Multiple itself{first, first, 1};
      Sources& sources = sources_.try_emplace(first, Sources{itself, itself}).first->second;
      if (std::min(a, b) > lower_[first])
        std::tie(lower_[first], sources.lower) = std::pair(std::min(a, b), multiple);
      if (std::max(a, b) < upper_[first])
        std::tie(upper_[first], sources.upper) = std::pair(std::max(a, b), multiple);
    }
    for (const auto& [i, sources] : sources_) {
      if (std::isfinite(upper_[i]) && difference_or_zero(lower_[i], upper_[i]) == 0)
        lower_[i] = upper_[i];
    }
  }

  /// The Farkas ray of two rows whose bounds cross, if there are any.
  [[nodiscard]] std::optional<Ray> contradiction() const {
    for (const auto& [i, sources] : sources_) {
      if (lower_[i] <= upper_[i]) continue;
      Vector y(lower_.size());
      y[sources.lower.row] = 1 / sources.lower.factor;
      y[sources.upper.row] = -1 / sources.upper.factor;
      return Ray{Ray::Kind::farkas, std::move(y)};
    }
    return std::nullopt;
  }

  [[nodiscard]] ProblemView problem() const override {
    ProblemView view = given_;
    view.row_lower = lower_;
    view.row_upper = upper_;
    return view;
  }

  [[nodiscard]] Solution forward(Solution start) const override {
    for (const auto& [i, first, factor] : multiples_)
      start.y[first] += factor * std::exchange(start.y[i], 0);
    return start;
  }

  [[nodiscard]] Solution postsolve(Solution point) const override {
    hand_back(given_.sense(), point.y);
    return point;
  }

  [[nodiscard]] Ray postsolve_ray(Ray ray) const override {
    if (ray.kind == Ray::Kind::farkas) hand_back(1, ray.values);
    return ray;
  }

 private:
  /// The rows that a merged row has its bounds from.
  struct Sources {
    Multiple lower;
    Multiple upper;
  };

  void hand_back(double sense, Span y) const {
    for (const auto& [i, sources] : sources_) {
      const Multiple& source = sense * y[i] > 0 ? sources.lower : sources.upper;
      const double multiplier = std::exchange(y[i], 0);
      y[source.row] = multiplier / source.factor;
    }
  }

  ProblemView given_;
  std::vector<Multiple> multiples_;
  Vector lower_;
  Vector upper_;
  std::map<std::size_t, Sources> sources_;
};

}  // namespace

Proposal merge_parallel_rows(Context& context, const ProblemView& problem) {
  std::vector<Multiple> multiples = find_candidates(context.comm(), problem);
  if (!multiples.empty()) verify(context.comm(), problem, multiples);
  if (multiples.empty()) return {};
  std::ranges::sort(multiples, {}, &Multiple::row);
  const std::size_t count = multiples.size();
  auto merged = std::make_unique<MergedRows>(problem, std::move(multiples));
  if (std::optional<Ray> ray = merged->contradiction()) return {.ray = std::move(ray)};
  context.note(fmt::format("{} rows are multiples of others", count));
  return {std::move(merged)};
}

}  // namespace skipm
