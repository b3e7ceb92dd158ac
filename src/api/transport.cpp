#include "skipm/transport.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

#include "api/solve.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/route.hpp"
#include "sifting/transport/pair_source.hpp"
#include "solve/generation_loop.hpp"

namespace skipm {
namespace {

/// Masses in single precision, or with six decimals, add up to 1 no better than this.
constexpr double kMostImbalance = 1.5e-6;

double total_mass(ConstSpan masses, std::string_view side) {
  require(!masses.empty(), fmt::format("there are no {}s", side));
  for (std::size_t k = 0; k < masses.size(); ++k) {
    if (!(masses[k] >= 0 && masses[k] < kInfinity))
      throw InputError(fmt::format("the mass of {} {} is {}", side, k, masses[k]));
  }
  const auto total = static_cast<double>(std::accumulate(masses.begin(), masses.end(), 0.0L));
  require(std::isnormal(total), fmt::format("the masses of the {}s add up to {}", side, total));
  return total;
}

/// Those of the sources, and then those of the targets with the same sum.
Vector balanced(const Masses& masses) {
  const double supply = total_mass(masses.sources, "source");
  const double demand = total_mass(masses.targets, "target");
  require(std::abs(supply - demand) <= kMostImbalance * supply,
          fmt::format("the masses of the sources add up to {:.9g} and those of the targets to "
                      "{:.9g}, but the sums must be equal",
                      supply, demand));
  require(masses.sources.size() + masses.targets.size() <= kMaxRows, "there are too many points");
  Vector all(masses.sources.begin(), masses.sources.end());
  for (const double mass : masses.targets) all.push_back(mass * (supply / demand));
  return all;
}

/// The plan on every rank. Collective.
std::vector<Shipment> shipments_of(const Communicator& comm, const SourceResult& result,
                                   std::size_t targets) {
  std::vector<Shipment> plan;
  for (std::size_t k = 0; k < result.ids.size(); ++k) {
    if (result.solution.x[k] > 0)
      plan.push_back({result.ids[k] / targets, result.ids[k] % targets, result.solution.x[k]});
  }
  std::ranges::sort(plan, {}, [](const Shipment& s) { return std::pair(s.source, s.target); });
  plan = Route::to_root(comm, plan.size()).forward(plan);
  plan.resize(comm.agree(plan.size()));
  comm.broadcast(std::span(plan));
  return plan;
}

/// `make_costs` checks its data against the masses. `data` are the numbers that the costs come
/// from.
TransportResult solve_on_pairs(MPI_Comm mpi_comm, const Masses& given,
                               std::initializer_list<ConstSpan> data,
                               FunctionRef<std::unique_ptr<PairCosts>()> make_costs,
                               Options options, const Observer& observer) {
  if (options.crossover == Switch::automatic) options.crossover = Switch::on;
  TransportResult result;
  in_solve_scope(mpi_comm, options, observer, [&](SolveScope& scope) {
    const Communicator& comm = scope.context().comm();
    Vector masses;
    std::unique_ptr<PairCosts> costs;
    fail_together(comm, [&] {
      masses = balanced(given);
      costs = make_costs();
    });
    if (comm.size() > 1) {
      constexpr std::string_view kMessage =
          "the ranks disagree on the masses or the costs: each must pass all of them";
      for (const ConstSpan values : data) require_same_on_all_ranks(comm, values, kMessage);
      require_same_on_all_ranks(comm, masses, kMessage);
    }

    const Problem rows{
        .matrix = SparseColumns{.rows = masses.size()}, .row_lower = masses, .row_upper = masses};
    PairSource source(scope.context(), *costs, masses, given.sources.size());
    SourceResult found = generate_columns(scope, rows, source);
    std::vector<Shipment> shipments = shipments_of(comm, found, given.targets.size());
    found.solution = {.y = std::move(found.solution.y)};
    result = {static_cast<Result&&>(found), std::move(shipments)};
  });
  return result;
}

}  // namespace

TransportResult solve_transport(MPI_Comm comm, const PointClouds& points, const Masses& masses,
                                const Options& options, const Observer& observer) {
  const auto make_costs = [&] {
    require(points.dimension > 0, "the points have no coordinates");
    require(points.sources.size() == points.dimension * masses.sources.size() &&
                points.targets.size() == points.dimension * masses.targets.size(),
            "there must be one mass for each point, and all points must have the same dimension");
    return costs_between(points);
  };
  const auto metric = static_cast<double>(points.metric);
  return solve_on_pairs(comm, masses, {points.sources, points.targets, {&metric, 1}}, make_costs,
                        options, observer);
}

TransportResult solve_transport(MPI_Comm comm, ConstSpan costs, const Masses& masses,
                                const Options& options, const Observer& observer) {
  const auto make_costs = [&] {
    require(costs.size() == masses.sources.size() * masses.targets.size(),
            "there must be a cost for each source and target");
    return given_costs(costs, masses.targets.size());
  };
  return solve_on_pairs(comm, masses, {costs}, make_costs, options, observer);
}

}  // namespace skipm
