// The functions of skipm/skipm.h that solve a problem, once or again after changes.

#include <fmt/format.h>

#include <chrono>
#include <optional>

#include "api/log.hpp"
#include "capi/handles.hpp"
#include "linalg/matrix/matrix.hpp"
#include "linalg/matrix/storage.hpp"
#include "linalg/matrix/transpose.hpp"

namespace skipm::capi {
namespace {

/// Runs solve(options, observer) with the caller's callbacks. Collective.
template <typename Solve>
std::unique_ptr<skipm_result> observed(const Ranks& ranks, const Problem& problem,
                                       std::span<const std::string> earlier_warnings,
                                       const skipm_options* given, Solve solve) {
  const auto turn = take_turn();
  const skipm_options options = given != nullptr ? *given : skipm_options{};
  auto result = std::make_unique<skipm_result>();
  const Log::Sink print = [&](std::string_view line) {
    if (options.log.function != nullptr)
      options.log.function(std::string(line).c_str(), options.log.data);
  };
  Observer observer{.on_warning = [&](std::string_view text) {
    result->warnings.append(text).push_back('\n');
    Log(ranks.comm, print, print).warning(text);
  }};
  for (const std::string& text : earlier_warnings) observer.on_warning(text);
  if (options.on_iteration.function != nullptr) {
    observer.on_iteration = [&](const Iteration& state) {
      const skipm_iteration iteration{state};
      const int stops = options.on_iteration.function(&iteration, options.on_iteration.data);
      return stops != 0 ? Action::stop : Action::proceed;
    };
  }
  if (options.should_stop.function != nullptr)
    observer.should_stop = [&] {
      return options.should_stop.function(options.should_stop.data) != 0;
    };

  const auto start = std::chrono::steady_clock::now();
  const auto work = [&](const Observer& listener) { return solve(options.values, listener); };
  result->data = ranks.comm.any(options.log.function != nullptr)
                     ? logged(ranks.comm, &problem, observer, print, work)
                     : work(observer);
  result->seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return result;
}

/// From the caller's base to 0. Collective.
Indices places_of(const skipm_solver& s, std::int64_t count, const std::int64_t* indices) {
  return checked(*s.ranks, [&] {
    Indices places;
    for (const std::int64_t index : array_of(indices, count_of(count, "count"), "the list")) {
      if (index < s.base)
        throw InputError(fmt::format("the index {} is below the base {}", index, s.base));
      places.push_back(static_cast<std::size_t>(index - s.base));
    }
    return places;
  });
}

}  // namespace
}  // namespace skipm::capi

using namespace skipm;
using namespace skipm::capi;

int skipm_solve(const skipm_problem* problem, const skipm_options* options, skipm_result** result) {
  return hand_over(result, [&] {
    const skipm_problem& p = required(problem, "the problem");
    return observed(*p.ranks, p.data, p.warnings, options,
                    [&](const Options& values, const Observer& observer) {
                      return solve(p.ranks->comm.handle(), p.data, values, observer);
                    });
  });
}

int skipm_solve_from(const skipm_problem* problem, const skipm_options* options, const double* x,
                     const double* y, skipm_result** result) {
  return hand_over(result, [&] {
    const skipm_problem& p = required(problem, "the problem");
    return observed(*p.ranks, p.data, p.warnings, options,
                    [&](const Options& values, const Observer& observer) {
                      const ConstSpan of_cols = array_of(*p.ranks, x, p.data.local_cols(), "x");
                      const ConstSpan of_rows = array_of(*p.ranks, y, p.data.rows(), "y");
                      const Solution start{.x = {of_cols.begin(), of_cols.end()},
                                           .y = {of_rows.begin(), of_rows.end()}};
                      return solve_from(p.ranks->comm.handle(), p.data, start, values, observer);
                    });
  });
}

int skipm_solver_create(const skipm_problem* problem, skipm_solver** solver) {
  return hand_over(solver, [&] {
    const auto turn = take_turn();
    const skipm_problem& p = required(problem, "the problem");
    Solver made(p.ranks->comm.handle(), checked(*p.ranks, [&] { return p.data; }));
    return std::make_unique<skipm_solver>(skipm_solver{p.ranks, p.base, std::move(made)});
  });
}

void skipm_solver_destroy(skipm_solver* solver) { destroy(solver); }

int skipm_solver_solve(skipm_solver* solver, const skipm_options* options, skipm_result** result) {
  return hand_over(result, [&] {
    skipm_solver& s = required(solver, "the solver");
    return observed(*s.ranks, s.solver.problem(), {}, options,
                    [&](const Options& values, const Observer& observer) {
                      s.solver.options() = values;
                      return s.solver.solve(observer);
                    });
  });
}

int skipm_solver_get_size(const skipm_solver* solver, int64_t* rows, int64_t* cols) {
  return guarded([&] {
    const Problem& data = required(solver, "the solver").solver.problem();
    required(rows, "rows") = std::ssize(data.row_lower);
    required(cols, "cols") = std::ssize(data.cost);
  });
}

int skipm_solver_set_costs(skipm_solver* solver, const double* cost) {
  return with_handle(solver, [&](skipm_solver& s) {
    s.solver.set_costs(array_of(*s.ranks, cost, s.solver.problem().local_cols(), "cost"));
  });
}

int skipm_solver_set_col_bounds(skipm_solver* solver, const double* lower, const double* upper) {
  return with_handle(solver, [&](skipm_solver& s) {
    const std::size_t cols = s.solver.problem().local_cols();
    s.solver.set_col_bounds(array_of(*s.ranks, lower, cols, "lower"),
                            array_of(*s.ranks, upper, cols, "upper"));
  });
}

int skipm_solver_set_row_bounds(skipm_solver* solver, const double* lower, const double* upper) {
  return with_handle(solver, [&](skipm_solver& s) {
    const std::size_t rows = s.solver.problem().rows();
    s.solver.set_row_bounds(array_of(*s.ranks, lower, rows, "lower"),
                            array_of(*s.ranks, upper, rows, "upper"));
  });
}

int skipm_solver_add_columns(skipm_solver* solver, int64_t count, const int64_t* starts,
                             const int64_t* indices, const double* values, const double* cost,
                             const double* lower, const double* upper) {
  return with_handle(solver, [&](skipm_solver& s) {
    const Columns matrix = checked(*s.ranks, [&] {
      return CompressedArrays{starts, indices, values, s.base}.columns(s.solver.problem().rows(),
                                                                       count_of(count, "count"));
    });
    const std::size_t cols = local_cols(matrix);
    s.solver.add_columns(matrix, array_of(*s.ranks, cost, cols, "cost"),
                         array_of(*s.ranks, lower, cols, "lower"),
                         array_of(*s.ranks, upper, cols, "upper"));
  });
}

int skipm_solver_add_rows(skipm_solver* solver, int64_t count, const int64_t* starts,
                          const int64_t* indices, const double* values, const double* lower,
                          const double* upper) {
  return with_handle(solver, [&](skipm_solver& s) {
    const Columns matrix = checked(*s.ranks, [&] {
      return transposed(CompressedArrays{starts, indices, values, s.base}.columns(
          s.solver.problem().local_cols(), count_of(count, "count")));
    });
    const std::size_t rows = row_count(matrix);
    s.solver.add_rows(matrix, array_of(*s.ranks, lower, rows, "lower"),
                      array_of(*s.ranks, upper, rows, "upper"));
  });
}

int skipm_solver_delete_rows(skipm_solver* solver, int64_t count, const int64_t* rows) {
  return with_handle(solver,
                     [&](skipm_solver& s) { s.solver.delete_rows(places_of(s, count, rows)); });
}

int skipm_solver_delete_columns(skipm_solver* solver, int64_t count, const int64_t* cols) {
  return with_handle(solver,
                     [&](skipm_solver& s) { s.solver.delete_columns(places_of(s, count, cols)); });
}

int skipm_solver_set_column(skipm_solver* solver, int64_t col, const double* values) {
  return with_handle(solver, [&](skipm_solver& s) {
    const Indices place = places_of(s, col == -1 ? 0 : 1, &col);
    const std::size_t rows = place.empty() ? 0 : s.solver.problem().rows();
    s.solver.set_column(place.empty() ? std::nullopt : std::optional(place.front()),
                        array_of(*s.ranks, values, rows, "values"));
  });
}
