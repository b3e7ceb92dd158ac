// The functions of skipm/skipm.h that read a result or an iteration, by the names of their fields.

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "capi/handles.hpp"

namespace skipm::capi {
namespace {

template <typename Value>
using Fields = std::vector<std::pair<std::string_view, Value>>;

template <typename Value>
Value field_named(const char* name, const Fields<Value>& fields) {
  const std::string_view wanted = text_of(name, "the name");
  std::string known;
  for (const auto& [key, value] : fields) {
    if (key == wanted) return value;
    known += fmt::format(" '{}'", key);
  }
  throw InputError(fmt::format("unknown name '{}': choose from{}", wanted, known));
}

Fields<double> with_quality(const Quality& quality, Fields<double> others) {
  others.insert(others.begin(), {{"objective", quality.objective},
                                 {"dual_objective", quality.dual_objective},
                                 {"primal_residual", quality.primal_residual},
                                 {"dual_residual", quality.dual_residual},
                                 {"gap", quality.gap}});
  return others;
}

// The codes of the C interface are the places in these enumerations, which only grow at their end.
static_assert(static_cast<int>(Status::optimal) == SKIPM_STATUS_OPTIMAL &&
              static_cast<int>(Status::infeasible) == SKIPM_STATUS_INFEASIBLE &&
              static_cast<int>(Status::unbounded) == SKIPM_STATUS_UNBOUNDED &&
              static_cast<int>(Status::inaccurate) == SKIPM_STATUS_INACCURATE &&
              static_cast<int>(Status::numerical_failure) == SKIPM_STATUS_NUMERICAL_FAILURE &&
              static_cast<int>(Status::iteration_limit) == SKIPM_STATUS_ITERATION_LIMIT &&
              static_cast<int>(Status::time_limit) == SKIPM_STATUS_TIME_LIMIT &&
              static_cast<int>(Status::interrupted) == SKIPM_STATUS_INTERRUPTED);
static_assert(static_cast<int>(BasisStatus::basic) == SKIPM_BASIC &&
              static_cast<int>(BasisStatus::at_lower) == SKIPM_AT_LOWER &&
              static_cast<int>(BasisStatus::at_upper) == SKIPM_AT_UPPER &&
              static_cast<int>(BasisStatus::at_zero) == SKIPM_AT_ZERO);

void copy_statuses(const std::vector<BasisStatus>& statuses, int* codes, std::string_view name) {
  std::ranges::transform(statuses, array_of(codes, statuses.size(), name).begin(),
                         [](BasisStatus status) { return static_cast<int>(status); });
}

}  // namespace
}  // namespace skipm::capi

using namespace skipm;
using namespace skipm::capi;

int skipm_iteration_get_number(const skipm_iteration* iteration, const char* name, double* value) {
  return guarded([&] {
    const Iteration& now = required(iteration, "the iteration").state;
    required(value, "value") =
        field_named(name, with_quality(now.quality, {{"number", now.number},
                                                     {"mu", now.mu},
                                                     {"primal_step", now.primal_step},
                                                     {"dual_step", now.dual_step},
                                                     {"inner_iterations", now.inner_iterations},
                                                     {"seconds", now.seconds}}));
  });
}

void skipm_result_destroy(skipm_result* result) { std::default_delete<skipm_result>()(result); }

int skipm_result_get_status(const skipm_result* result, int* status) {
  return guarded([&] {
    required(status, "status") = static_cast<int>(required(result, "the result").data.status);
  });
}

int skipm_result_get_number(const skipm_result* result, const char* name, double* value) {
  return guarded([&] {
    const Result& r = required(result, "the result").data;
    required(value, "value") =
        field_named(name, with_quality(r.quality, {{"iterations", r.iterations},
                                                   {"inner_iterations", r.inner_iterations},
                                                   {"pivots", r.pivots},
                                                   {"passes", r.passes},
                                                   {"rounds", r.rounds},
                                                   {"blocks", r.plan.linear_algebra.blocks},
                                                   {"threads", r.threads},
                                                   {"seconds", result->seconds}}));
  });
}

int skipm_result_get_text(const skipm_result* result, const char* name, const char** text) {
  return guarded([&] {
    const Result& r = required(result, "the result").data;
    // The names of the enumerators are string literals, so they end with a zero.
    required(text, "text") =
        field_named<std::string_view>(name, {{"status", name_of(r.status)},
                                             {"method", name_of(r.method)},
                                             {"precond", name_of(r.precond)},
                                             {"krylov", name_of(r.krylov)},
                                             {"crossover", name_of(r.crossover)},
                                             {"warnings", result->warnings}})
            .data();
  });
}

int skipm_result_get_vector(const skipm_result* result, const char* name, int64_t size,
                            double* values) {
  return guarded([&] {
    const Result& r = required(result, "the result").data;
    const auto& [x, y, z, ray] = r.solution;
    const auto* const vector = field_named<const std::vector<double>*>(
        name, {{"x", &x}, {"y", &y}, {"z", &z}, {"ray", &ray}});
    require(vector != &ray || r.status == Status::unbounded, "only an unbounded problem has a ray");
    if (size != std::ssize(*vector))
      throw InputError(fmt::format("{} has {} entries, and not {}", name, vector->size(), size));
    std::ranges::copy(*vector, array_of(values, vector->size(), "values").begin());
  });
}

int skipm_result_get_basis(const skipm_result* result, int* row_status, int* col_status) {
  return guarded([&] {
    const std::optional<Basis>& basis = required(result, "the result").data.basis;
    if (!basis)
      throw InputError(
          "there is no basis: that needs the optimum of an LP, and the option crossover");
    copy_statuses(basis->rows, row_status, "row_status");
    copy_statuses(basis->cols, col_status, "col_status");
  });
}
