#include "api/log.hpp"

#include <cmath>
#include <cstdio>
#include <initializer_list>
#include <string>
#include <vector>

#include "linalg/dense/dense_kernels.hpp"
#include "linalg/matrix/matrix_storage.hpp"
#include "linalg/matrix/storage.hpp"
#include "problem/problem_view.hpp"
#include "skipm/names.hpp"

namespace skipm {
namespace {

/// How many pairs of bounds there are of each kind.
std::array<std::size_t, 4> count_kinds(const std::vector<double>& lower,
                                       const std::vector<double>& upper) {
  std::array<std::size_t, 4> counts{};  // No bound, one, two, and two that are equal.
  for (std::size_t k = 0; k < lower.size(); ++k) {
    ++counts.at(lower[k] == upper[k]
                    ? 3U
                    : (std::isfinite(lower[k]) ? 1U : 0U) + (std::isfinite(upper[k]) ? 1U : 0U));
  }
  return counts;
}

std::string describe_kinds(const std::array<std::size_t, 4>& counts,
                           const std::array<std::string_view, 4>& words) {
  std::string text;
  for (std::size_t k = counts.size(); k-- > 0;) {
    if (counts.at(k) == 0) continue;
    text += fmt::format("{}{} {}", text.empty() ? " (" : ", ", counts.at(k), words.at(k));
  }
  return fmt::format("{}{}{}", counts[0] + counts[1] + counts[2] + counts[3], text,
                     text.empty() ? "" : ")");
}

/// The sizes of some numbers, without zeros and missing bounds.
class Range {
 public:
  /// Collective.
  Range(const Communicator& comm, std::initializer_list<ConstSpan> parts,
        double missing_from = kInfinity) {
    double least = kInfinity;
    double most = 0;
    for (const ConstSpan values : parts) {
#pragma omp simd reduction(min : least) reduction(max : most)
      for (std::size_t k = 0; k < values.size(); ++k) {
        const double size = std::abs(values[k]) < missing_from ? std::abs(values[k]) : 0;
        least = size > 0 && size < least ? size : least;
        most = size > most ? size : most;
      }
    }
    least_ = comm.min(least);
    most_ = comm.max(most);
  }

  /// Double precision has 16 digits, and the default tolerance takes half of them.
  [[nodiscard]] bool is_extreme() const {
    constexpr double kExtreme = 1e12;
    return most_ > 0 && (most_ > kExtreme || least_ < 1 / kExtreme || most_ > kExtreme * least_);
  }
  [[nodiscard]] std::string text() const {
    return most_ > 0 ? fmt::format("[{:.0e}, {:.0e}]", least_, most_) : "none";
  }

 private:
  double least_;
  double most_;
};

/// Every line is flushed, so that a batch job's file is always up to date. A log that cannot be
/// written must not end the solve, so errors are ignored.
Log::Sink printer(std::FILE* stream, std::string_view prefix) {
  return [=](std::string_view text) {
    std::fputs(fmt::format("{}{}\n", prefix, text).c_str(), stream);
    std::fflush(stream);
  };
}

}  // namespace

Log::Log(const Communicator& comm, bool quiet)
    : Log(comm, quiet ? Sink() : printer(stdout, ""), printer(stderr, "skipm: warning: ")) {}

void Log::line(std::string_view text) const {
  if (lines_ && comm_.is_root()) lines_(text);
}

void Log::warning(std::string_view text) const {
  if (warnings_ && comm_.is_root()) warnings_(text);
}

std::string_view Log::title() { return "skipm " SKIPM_VERSION; }

void Log::banner(std::size_t threads) const {
  line(fmt::format("skipm {} on {} rank{}{}, with {} kernels", SKIPM_VERSION, comm_.size(),
                   comm_.size() == 1 ? "" : "s",
                   threads == 1 ? "" : fmt::format(" of {} threads", threads),
                   dense_kernels().instruction_set));
}

void Log::problem(std::string_view path, const Problem& problem,
                  std::optional<double> read_seconds) const {
  auto col_kinds = count_kinds(problem.col_lower, problem.col_upper);
  comm_.sum_each(col_kinds);

  item("Model", "{}: {}{}", path, problem.maximize ? "maximise" : "minimise",
       read_seconds ? fmt::format(", read in {:.2f} s", *read_seconds) : "");
  item("Rows", "{}",
       describe_kinds(count_kinds(problem.row_lower, problem.row_upper),
                      {"free", "one-sided", "ranged", "equal"}));
  item("Columns", "{}", describe_kinds(col_kinds, {"free", "one-sided", "boxed", "fixed"}));
  matrix(problem);
  if (problem.hessian)
    item("Quadratic", "{} entries in Q", comm_.sum(problem.hessian->values.size()));
  if (lines_) ranges(path, problem);
}

void Log::matrix(const Problem& problem) const {
  const Matrix* const other = problem.storage ? problem.storage->matrix.get() : nullptr;
  const std::size_t own = other != nullptr ? other->entries() : stored_entries(problem.matrix);
  const std::size_t entries = comm_.sum(own);
  const std::size_t most = comm_.max(own);
  if (has_operator(problem)) return item("Matrix", "an operator, of which only products are known");
  const bool is_dense =
      other != nullptr ? other->is_dense() : std::holds_alternative<DenseColumns>(problem.matrix);
  const std::size_t bits = other != nullptr ? 8 * other->value_bytes() : 64;
  item("Matrix", "{}, {} entries{}, at most {} on a rank", is_dense ? "dense" : "sparse", entries,
       bits < 64 ? fmt::format(" of {} bits", bits) : "", most);
  if (other != nullptr && other->stream() != nullptr) streaming();
}

void Log::streaming() const {
  item("Streaming",
       "the matrix does not fit the memory limit, and is read in pieces for each pass");
}

void Log::ranges(std::string_view path, const Problem& problem) const {
  std::vector<std::pair<std::string_view, Range>> ranges{
      {"costs", {comm_, {problem.cost}}},
      {"bounds", {comm_, {problem.col_lower, problem.col_upper}, kInfiniteBound}},
      {"right-hand sides", {comm_, {problem.row_lower, problem.row_upper}, kInfiniteBound}}};
  const Range of_matrix(comm_, {stored_values(problem.matrix)});
  if (!problem.storage) ranges.emplace(ranges.begin(), "matrix", of_matrix);
  if (problem.hessian) ranges.emplace_back("Q", Range(comm_, {problem.hessian->values}));
  std::string extreme;
  for (const auto& [name, range] : ranges) {
    item(name == ranges.front().first ? "Ranges" : "", "{:<17}{}", name, range.text());
    if (range.is_extreme()) {
      extreme += fmt::format("{}{} {}", extreme.empty() ? "" : ", ", name, range.text());
    }
  }
  if (extreme.empty()) return;
  warning(
      fmt::format("{}: extreme range of {}; if the solve is slow or inaccurate, change the units "
                  "or leave out what is negligible",
                  path, extreme));
}

void Log::plan(const Plan& plan) const {
  std::string_view label = "Transforms";
  for (const auto& [name, rows, cols] : plan.transforms) {
    item(std::exchange(label, ""), "{}, to {} x {}", name, rows, cols);
  }
  const LinearAlgebra& algebra = plan.linear_algebra;
  item("Method", "{}, preconditioner {}, inner solver {}", name_of(plan.method),
       name_of(algebra.precond), name_of(algebra.krylov));
  if (algebra.precond == Precond::none) return;
  item("Factor", "{}{}, of the {}", algebra.sparse_factor ? "sparse" : "dense",
       algebra.distributed ? " and distributed" : "",
       algebra.augmented ? "augmented system" : "normal equations");
  if (algebra.blocks == 0) return;
  item("Blocks", "{}, with a border of {} rows and {} columns", algebra.blocks, algebra.border_rows,
       algebra.border_cols);
}

void Log::note(std::string_view text) const {
  if (in_table_) {
    line(fmt::format("      {}", text));
  } else {
    item("Solver", "{}", text);
  }
}

void Log::iteration(const Iteration& iteration) {
  if (!std::exchange(in_table_, true)) {
    line(fmt::format("\n{:>4} {:>16} {:>16} {:>9} {:>9} {:>9} {:>9} {:>6} {:>8}", "Iter",
                     "Primal obj", "Dual obj", "Prim res", "Dual res", "Gap", "Mu", "Inner",
                     "Time"));
  }
  const Quality& quality = iteration.quality;
  line(fmt::format("{:>4} {:>16.8e} {:>16.8e} {:>9.2e} {:>9.2e} {:>9.2e} {:>9.2e} {:>6} {:>7.2f}s",
                   iteration.number, quality.objective, quality.dual_objective,
                   quality.primal_residual, quality.dual_residual, quality.gap, iteration.mu,
                   iteration.inner_iterations, iteration.seconds));
  if (const auto& spectra = iteration.spectra) {
    note(fmt::format("condition number {:.2e}, preconditioned {:.3g}", spectra->normal.condition(),
                     spectra->preconditioned.condition()));
  }
}

void Log::summary(const Result& result) const {
  const Quality& quality = result.quality;
  line("");
  item("Status", "{}", name_of(result.status));
  if (result.status == Status::infeasible || result.status == Status::unbounded) {
    item("Proof", "verified on the model as given; --solution writes it");
  } else {
    item("Objective", "{:.12g}", quality.objective);
    item("Residuals", "primal {:.2e}, dual {:.2e}, gap {:.2e}", quality.primal_residual,
         quality.dual_residual, quality.gap);
  }
  item("Iterations", "{} outer ({}), {} inner ({}, preconditioner {})", result.iterations,
       name_of(result.method), result.inner_iterations, name_of(result.krylov),
       name_of(result.precond));
  if (result.crossover == Crossover::vertex)
    item("Crossover", "a vertex, after {} pivots", result.pivots);
  if (result.crossover == Crossover::polished) item("Crossover", "polished onto the active bounds");
  if (result.crossover == Crossover::failed || result.crossover == Crossover::stopped) {
    item("Crossover", "{}: the answer is the interior one", name_of(result.crossover));
  }
}

}  // namespace skipm
