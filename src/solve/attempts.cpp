#include "solve/attempts.hpp"

#include <algorithm>
#include <utility>

#include "ipm/methods.hpp"
#include "solve/settings.hpp"
#include "transform/repair/perturbed.hpp"
#include "transform/repair/shift.hpp"

namespace skipm {
namespace {

using Ending = Search::Ending;

/// Rows are widened by this multiple of what a weak ray asks for, and at least by the second
/// multiple of the last widening.
constexpr double kWideningPerMargin = 4;
constexpr double kWideningGrowth = 10;
/// The limits, as shares of the tolerance. The rows need an interior, and the answer needs a little
/// of the tolerance for itself. Three widenings lead from the one to the other.
constexpr double kLeastWidening = 0.01;
constexpr double kMostWidening = 0.95;
constexpr int kWidenings = 3;

std::optional<TransformStack> stack_of(const Search& search,
                                       std::unique_ptr<Transform> perturbation) {
  if (!perturbation) return std::nullopt;
  TransformStack stack(search.task.criteria.problem);
  stack.push(TransformKind::perturb, std::move(perturbation));
  return stack;
}

bool has_too_large_numbers(const Search& search) {
  const std::optional<Answer>& open = search.to_repair;
  return open && open->has_converged && !search.has_dropped_bounds &&
         (!search.is_over() || open->lacks_precision);
}

std::optional<TransformStack> without_loose_bounds(Search& search) {
  const Answer& open = search.to_repair.value();
  search.has_dropped_bounds = true;
  search.repaired.reset();
  return stack_of(search, drop_loose_bounds(search.task.criteria, open.solution, open.quality));
}

/// Shifts the origin to the point of the open answer. If the repair without the loose bounds has
/// found a point that is no less feasible, it takes that one, and leaves those bounds out too.
std::optional<TransformStack> with_new_origin(Search& search) {
  const Criteria& criteria = search.task.criteria;
  const Answer& open = search.to_repair.value();
  const std::optional<Answer>& relaxed = search.repaired;
  search.has_moved_origin = true;
  const bool relaxes = relaxed && relaxed->has_converged &&
                       relaxed->quality.primal_residual <=
                           std::max(criteria.tolerance, open.quality.primal_residual);
  TransformStack stack =
      stack_of(search, relaxes ? drop_loose_bounds(criteria, open.solution, open.quality)
                               : clean_bounds(criteria, true))
          .value_or(TransformStack(criteria.problem));
  auto shifted =
      shift_to_point(criteria.comm, stack.problem(), (relaxes ? *relaxed : open).solution.x);
  if (!shifted) return std::nullopt;
  stack.push(TransformKind::shift, std::move(shifted));
  return stack;
}

/// The larger residual of the answer to be repaired, over the tolerance.
double open_residual(const Search& search) {
  if (!search.to_repair || search.is_over()) return kInfinity;
  const Quality& quality = search.to_repair->quality;
  return std::max(quality.primal_residual, quality.dual_residual) / search.task.criteria.tolerance;
}

std::optional<TransformStack> with_residuals_absorbed(Search& search) {
  const Answer& open = search.to_repair.value();
  search.has_absorbed = true;
  return stack_of(search, absorb_residuals(search.task.criteria, open.solution, open.quality));
}

/// The share of the tolerance by which the rows seem to disagree, or 0.
double wanted_widening(const Search& search) {
  if (!search.to_repair || search.is_over() || search.widening >= kMostWidening) return 0;
  // A residual that is spread badly over the rows may exceed what the best point would have.
  const double residual = open_residual(search);
  const bool is_near = residual > 1 && residual <= kMostCancellation &&
                       search.to_repair->quality.dual_residual <= search.task.criteria.tolerance;
  return is_near ? kMostWidening : kWideningPerMargin * search.to_repair->weak_margin;
}

std::optional<TransformStack> with_rows_widened(Search& search) {
  search.widening = std::clamp(std::max(wanted_widening(search), kWideningGrowth * search.widening),
                               kLeastWidening, kMostWidening);
  return stack_of(search, widen_rows(search.task.criteria, search.widening));
}

auto after(Ending ending) {
  return [ending](const Search& search) { return search.ending == ending; };
}

constexpr std::string_view kOtherForm =
    "no answer so far: starting again with another form of the problem";
constexpr std::string_view kHomogeneous =
    "no answer so far: starting again with the homogeneous method";
constexpr std::string_view kMovedData =
    "the data may disagree by less than the tolerance: moving them that far";

class ListBuilder {
 public:
  explicit ListBuilder(const Options& options)
      : method_(first_method(options)), has_fallback_(options.method == Method::automatic) {}

  void add_first_method(Reach reach) {
    const bool is_full = reach == Reach::full;
    add({.applies = [=](const Search& s) { return !s.is_over() && !(is_full && s.cold_reach); },
         .reason = kOtherForm,
         .reach = reach,
         .may_sift = true});
    if (is_full) {
      add({.applies = after(Ending::too_crowded)});
      add({.applies = after(Ending::handover), .keeps_problem = true});
      add({.applies = after(Ending::sifting_failed),
           .reason = "the working set does not settle: starting again with all columns"});
    }
    add({.applies = [](const Search& s) { return !s.is_over() && s.direct_in_reserve; },
         .reason = "no answer so far: starting again with a direct solve",
         .reach = reach,
         .is_direct = true,
         .keeps_problem = true});
    add_repairs();
  }

  void add_homogeneous(Reach reach) {
    if (!has_fallback_) return;
    // There is no best answer yet only if a checkpoint of this method is resumed.
    list.push_back(
        {.applies =
             [=](const Search& s) { return !s.best || (!s.is_over() && s.cold_reach == reach); },
         .reason = kHomogeneous,
         .reach = reach,
         .method = Method::homogeneous,
         .keeps_problem = true});
    add_repairs();
  }

  /// The optimum of Mehrotra's method may meet the tolerance while its objectives differ a little.
  void add_second_opinion(Reach reach) {
    if (!has_fallback_) return;
    const auto applies = [=](const Search& s) {
      return s.is_over() && !s.is_settled() && s.cold_reach == reach && !s.best->lacks_precision &&
             !s.has_dropped_bounds && !s.has_absorbed && s.widening == 0;
    };
    list.push_back({.applies = applies,
                    .reason = "the objectives differ a little: trying the homogeneous method",
                    .reach = reach,
                    .method = Method::homogeneous,
                    .is_brief = true,
                    .keeps_problem = true});
  }

  std::vector<Attempt> list;

 private:
  void add(Attempt attempt) {
    attempt.method = method_;
    list.push_back(std::move(attempt));
  }

  void add_repairs() {
    using enum Attempt::Data;
    add_repair(
        {.applies = has_too_large_numbers,
         .reason = "the iterates are too large for the tolerance: leaving out the loose bounds",
         .data = smaller_numbers,
         .repair = without_loose_bounds});
    add_repair(
        {.applies =
             [](const Search& s) {
               return s.has_dropped_bounds && !s.has_moved_origin && !s.is_settled();
             },
         .reason = "the variables are too large for the tolerance: measuring them from this point",
         .data = smaller_numbers,
         .repair = with_new_origin});
    add_repair({.applies = [](const Search& s) { return !s.has_absorbed && open_residual(s) <= 1; },
                .reason = kMovedData,
                .data = moved,
                .repair = with_residuals_absorbed});
    for (int k = 0; k < kWidenings; ++k) {
      add_repair({.applies = [](const Search& s) { return wanted_widening(s) > 0; },
                  .reason = kMovedData,
                  .data = moved,
                  .repair = with_rows_widened});
    }
  }

  void add_repair(const Attempt& attempt) {
    add(attempt);
    if (!has_fallback_) return;
    list.push_back({.applies = after(Ending::repair_failed),
                    .reason = kHomogeneous,
                    .data = attempt.data,
                    .method = Method::homogeneous,
                    .keeps_problem = true});
  }

  Method method_;
  bool has_fallback_;
};

}  // namespace

std::vector<Attempt> attempts_for(const Options& options, bool has_start,
                                  const std::optional<Stage>& resumed) {
  // Leaving out a row would spoil a start that is feasible.
  const bool needs_all_rows = has_start && needs_feasible_start(options.method);
  const Reach first = needs_all_rows ? Reach::as_given : resumed ? resumed->reach : Reach::full;
  if (assumes_an_optimum(options.method))
    return {{.applies = [](const Search& /*search*/) { return true; },
             .reach = first,
             .method = options.method}};

  ListBuilder builder(options);
  if (has_start) builder.add_first_method(first);
  const bool resumes_fallback = resumed && !has_start && resumed->method == Method::homogeneous &&
                                options.method == Method::automatic;
  for (const Reach reach : {Reach::full, Reach::presolved, Reach::as_given}) {
    if (reach < first) continue;
    if (reach > first || !resumes_fallback) builder.add_first_method(reach);
    builder.add_second_opinion(reach);
    builder.add_homogeneous(reach);
  }
  return std::move(builder.list);
}

}  // namespace skipm
