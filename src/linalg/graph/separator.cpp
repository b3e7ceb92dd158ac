#include "linalg/graph/separator.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "linalg/graph/clusters.hpp"
#include "linalg/graph/graph_cut.hpp"
#include "parallel/balance.hpp"

namespace skipm {
namespace {

/// Clusters weigh up to one part in this many of a worker's share.
constexpr double kClustersPerWorker = 64;

/// The nodes of a ball, for the quick cut.
constexpr std::size_t kBallSize = 64;

/// Lighter blocks are joined, since each has some overhead.
constexpr double kLeastBlockWeight = 4000;
/// A block with more than this share of the weight makes the others pointless.
constexpr double kMostBlockShare = 0.9;

// The cost of a separation, over that of perfectly balanced blocks without a border.

/// The search ends at one that is this good.
constexpr double kPerfect = 1.03;
/// If the quick ways find none that is this good, METIS cuts the whole graph.
constexpr double kPoor = 1.1;
/// For a single worker, that is not tried if the best so far is worse than this.
constexpr double kHopeless = 2;

constexpr double kUseless = std::numeric_limits<double>::infinity();

void join_light_blocks(double least, Separation& separation) {
  Vector weights;
  Nodes numbers;
  Node open = kNoNode;  // The block that takes light ones.
  for (const double weight : separation.weights) {
    if (weight >= least || open == kNoNode || weights[open] >= least) {
      if (weight < least) open = to_node(weights.size());
      weights.push_back(0);
    }
    numbers.push_back(weight < least ? open : to_node(weights.size() - 1));
    weights[numbers.back()] += weight;
  }
  for (Node& block : separation.blocks) block = block == kNoNode ? block : numbers[block];
  separation.weights = std::move(weights);
}

/// Tries separations, and keeps the cheapest.
class Search {
 public:
  Search(const Graph& graph, ConstSpan weights, const SeparationGoal& goal)
      : graph_(graph),
        weights_(weights),
        goal_(goal),
        total_(std::reduce(weights.begin(), weights.end())),
        parts_(std::max(goal.workers, std::size_t{2})),
        share_(total_ / static_cast<double>(parts_)) {}

  [[nodiscard]] bool is_within(double factor) const {
    return cost_ <= factor * total_ / static_cast<double>(goal_.workers);
  }

  /// Blocks that are small beside a worker's share balance best. Larger ones may need less border.
  void try_natural_blocks(std::size_t first_row) {
    using enum Clusters::Last;
    const Clusters clusters(graph_, weights_, first_row, share_ / kClustersPerWorker);
    for (double limit = share_ / 4; limit < total_ && !is_within(kPerfect); limit *= 4) {
      for (const Clusters::Last last : {either, columns, rows})
        consider(clusters.grow(limit, last), clusters.weights());
    }
    if (!best) return;
    const Nodes of_coarse = std::exchange(best->blocks, {});
    best->blocks.reserve(graph_.size());
    for (const Node v : clusters.coarse_nodes()) best->blocks.push_back(of_coarse[v]);
  }

  /// With fewer parts some workers are idle, but the border is smaller.
  void try_cuts(std::size_t ball_size) {
    const GraphCut cuts(graph_, weights_, ball_size);
    double last = kUseless;
    for (std::size_t parts = parts_; parts >= 2; parts /= 2) {
      if (parts < parts_ && cost_ <= total_ / static_cast<double>(parts)) return;
      std::optional<Nodes> labels = cuts.cut(parts);
      const double cost = labels ? consider(std::move(*labels), weights_) : kUseless;
      if (cost != kUseless && cost >= std::exchange(last, cost)) return;
    }
  }

  std::optional<Separation> best;

 private:
  double consider(Nodes labels, ConstSpan weights) {
    Separation found{std::move(labels), {}};
    found.weights = renumber_parts(found.blocks, weights);
    found.border = static_cast<std::size_t>(std::ranges::count(found.blocks, kNoNode));
    join_light_blocks(std::min(kLeastBlockWeight, share_ / kClustersPerWorker), found);
    if (found.weights.size() < 2 || std::ranges::max(found.weights) > kMostBlockShare * total_)
      return kUseless;
    // The entries of the border's lines are worked on with the blocks.
    const double spread = total_ / std::reduce(found.weights.begin(), found.weights.end());
    const double cost = spread * balance(found.weights, goal_.workers).heaviest +
                        goal_.border_cost(static_cast<double>(found.border));
    if (cost < cost_) {
      cost_ = cost;
      best = std::move(found);
    }
    return cost;
  }

  const Graph& graph_;
  ConstSpan weights_;
  const SeparationGoal& goal_;
  double total_;
  std::size_t parts_;
  double share_;
  double cost_ = kUseless;
};

}  // namespace

std::optional<Separation> separate(const Graph& graph, ConstSpan weights, std::size_t first_row,
                                   const SeparationGoal& goal) {
  Search search(graph, weights, goal);
  search.try_natural_blocks(first_row);
  if (!search.is_within(kPerfect)) search.try_cuts(kBallSize);
  const bool may_gain = goal.effort == Effort::usual
                            ? goal.workers > 1 || search.is_within(kHopeless)
                            : goal.effort == Effort::thorough;
  if (may_gain && !search.is_within(kPoor)) search.try_cuts(1);
  return std::move(search.best);
}

}  // namespace skipm
