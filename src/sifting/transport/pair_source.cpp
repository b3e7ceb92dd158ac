#include "sifting/transport/pair_source.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include "linalg/dense/pair_kernels.hpp"
#include "linalg/matrix/storage.hpp"
#include "linalg/random.hpp"
#include "parallel/blas_threads.hpp"
#include "parallel/progress.hpp"
#include "sifting/selection/contest.hpp"

namespace skipm {
namespace {

/// The sources of a block of costs, which stays in the second-level cache.
constexpr std::size_t kBlockSources = 64;

/// A thread scans about so many pairs at a time. That bounds the memory if most of them pass.
constexpr std::size_t kPairsAtOnce = 1'000'000;

/// An arc is offered if its reduced cost is below this multiple of the start's ε.
constexpr double kNearlyViolated = 2;

/// Each node offers its best arc of each of so many random classes.
constexpr std::size_t kOffersPerNode = 3;

}  // namespace

PairSource::PairSource(const Context& context, const PairCosts& costs, ConstSpan masses,
                       std::size_t sources)
    : context_(context),
      costs_(costs),
      masses_(masses),
      sources_(even_share(context.comm(), sources)),
      targets_(masses.size() - sources) {}

std::vector<Arc> PairSource::passing_from(const Share& sources, const ArcFilter& filter,
                                          double cost_weight) const {
  std::vector<Arc> arcs;
  Vector workspace(kBlockSources * ArcFilter::kRun);
  std::array<std::uint32_t, ArcFilter::kRun> passed{};
  for (std::size_t top = sources.first; top < sources.end(); top += kBlockSources) {
    const Share rows{top, std::min(kBlockSources, sources.end() - top)};
    for (std::size_t left = 0; left < targets_; left += ArcFilter::kRun) {
      const Share cols{left, std::min(ArcFilter::kRun, targets_ - left)};
      const PairCosts::Block block = costs_.block(rows, cols, workspace);
      const std::size_t head = sources_.global + left;
      for (std::size_t i = rows.first; i < rows.end(); ++i) {
        const std::uint64_t id = i * targets_ + left;
        const double* const costs = block.values + (i - top) * block.stride;
        const std::size_t count =
            find_passing({cost_weight, costs, filter.y[i], &filter.y[head], filter.reach[i],
                          &filter.reach[head], filter.spread, ArcFilter::noise(id)},
                         cols.local, passed.data());
        for (const std::uint32_t j : std::span(passed).first(count))
          arcs.push_back({static_cast<std::uint32_t>(i), static_cast<std::uint32_t>(head + j),
                          costs[j], id + j});
      }
    }
  }
  return arcs;
}

/// It ends early if the solve must stop.
void PairSource::scan(const ArcFilter& filter, double cost_weight, ArcVisitor visit) const {
  std::optional<BlasThreads> serial;
  if (ThreadTeam::size() > 1) serial.emplace(1);
  const std::size_t at_once = ThreadTeam::size() * std::max(kPairsAtOnce / targets_, kBlockSources);
  Progress progress(&context_, "pricing the pairs", sources_.local);
  for (std::size_t done = 0; done < sources_.local && !context_.must_stop_here(); done += at_once) {
    visit(merged_parts(
        std::min(at_once, sources_.local - done), targets_,
        [&](std::size_t first, std::size_t end) {
          return passing_from({sources_.first + done + first, end - first}, filter, cost_weight);
        },
        [](std::vector<Arc>& all, const std::vector<Arc>& more) {
          all.insert(all.end(), more.begin(), more.end());
        }));
    progress.reach(done + at_once);
  }
}

SourceStart PairSource::start() {
  const auto passing = [&](const ArcFilter& filter) {
    std::vector<Arc> all;
    scan(filter, 1,
         [&](std::span<const Arc> arcs) { all.insert(all.end(), arcs.begin(), arcs.end()); });
    return all;
  };
  EntropicStart found = entropic_start(
      context_, {{masses_.begin(), masses_.end()}, sources_.global, costs_.least, costs_.largest},
      passing);
  margin_ = kNearlyViolated * found.epsilon;
  SourceStart start{.x = std::move(found.flows), .y = std::move(found.y)};
  for (const Arc& arc : found.arcs) start.ids.push_back(arc.id);
  return start;
}

std::vector<Offer> PairSource::price(const PricingRequest& request) {
  const ConstSpan y = request.y;
  const Vector reach(y.size(), request.cost_weight * margin_);
  Contest contest(kOffersPerNode * y.size());
  scan({.y = y, .reach = reach}, request.cost_weight, [&](std::span<const Arc> arcs) {
    for (const auto& [tail, head, cost, id] : arcs) {
      const double merit = y[tail] + y[head] - request.cost_weight * cost;
      const std::size_t place = scrambled(id) % kOffersPerNode;
      const std::array places{tail * kOffersPerNode + place, head * kOffersPerNode + place};
      if (!(contest.would_win(places[0], merit) || contest.would_win(places[1], merit)) ||
          std::ranges::binary_search(request.held, id))
        continue;
      for (const std::size_t at : places) contest.compete(at, id, merit);
    }
  });

  std::vector<Offer> offers;
  for (const std::uint64_t id : contest.winners(context_.comm())) {
    const std::size_t i = id / targets_;
    const std::size_t j = id % targets_;
    offers.push_back({id, request.cost_weight * costs_.cost(i, j) - y[i] - y[sources_.global + j]});
  }
  return offers;
}

SourceColumns PairSource::columns(std::span<const std::uint64_t> ids) {
  SourceColumns found{.matrix =
                          build_sparse(masses_.size(), ids.size(), [&](std::size_t k, auto visit) {
                            visit(ids[k] / targets_, 1);
                            visit(sources_.global + ids[k] % targets_, 1);
                          })};
  for (const std::uint64_t id : ids)
    found.cost.push_back(costs_.cost(id / targets_, id % targets_));
  return found;
}

}  // namespace skipm
