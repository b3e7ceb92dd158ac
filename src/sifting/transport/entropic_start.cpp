#include "sifting/transport/entropic_start.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "linalg/random.hpp"

namespace skipm {
namespace {

/// An arc is drawn with the probability min(1, k Pₐ / the smaller mass at its ends), for this k.
constexpr double kDrawsPerNode = 24;

/// It ends once a draw would have no more than this many arcs for each node.
constexpr double kFinalArcsPerNode = 5;

/// The factor by which ε falls from one level to the next.
constexpr double kEpsilonFall = 0.5;

/// Tied costs keep P wide however small ε is. It ends at this share of the plan's mean cost, or
/// after so many levels.
constexpr double kLeastEpsilon = 1e-9;
constexpr std::size_t kMostLevels = 120;

/// The sample is drawn anew when the relative variance of a node's sum has grown to this.
constexpr double kMostVariance = 0.1;

/// A level ends once the nodes' sums are off by this share on average, or after so many sweeps.
constexpr double kBalanced = 1e-3;
constexpr std::size_t kMostSweeps = 40;

/// Over-relaxation speeds up the smooth errors, which take the most sweeps. It is safe only for a
/// node whose sum is nearly right, so a larger error counts as the second number.
constexpr double kOverRelaxation = 0.8;
constexpr double kLargestRelaxed = 0.3;

/// A node without mass gets this share of the mean, so that it has arcs too.
constexpr double kLeastMassShare = 1e-9;

/// A sample may fail to balance a node, whose scale would then grow without end.
constexpr double kLargestScale = 1e30;

/// An arc leaves the sample once P is below this share of the smaller mass at its ends. It is in
/// the start from the second share on, and the last draw finds nearly all such arcs.
constexpr double kLeastSampledShare = 1e-7;
constexpr double kLeastFinalShare = 2e-3;
constexpr double kLastDrawsPerNode = 500;

/// Quantiles of the exponential distribution in a random order. A run is a window of them.
constexpr std::size_t kNoiseValues = std::size_t{1} << 16;

const std::vector<float>& noise_table() {
  static const std::vector<float> table = [] {
    std::vector<float> values(kNoiseValues + ArcFilter::kRun);
    for (std::size_t k = 0; k < kNoiseValues; ++k) {
      values[k] = static_cast<float>(-std::log((static_cast<double>(k) + 0.5) / kNoiseValues));
      std::swap(values[k], values[scrambled(k + 1) % (k + 1)]);
    }
    std::copy_n(values.begin(), ArcFilter::kRun, values.begin() + kNoiseValues);
    return values;
  }();
  return table;
}

class SampledSinkhorn {
 public:
  using Passing = FunctionRef<std::vector<Arc>(const ArcFilter&)>;

  SampledSinkhorn(const Context& context, const TransportNodes& nodes, Passing passing)
      : context_(context),
        comm_(context.comm()),
        passing_(passing),
        sources_(nodes.sources),
        masses_(nodes.masses),
        nodes_(static_cast<double>(masses_.size())),
        epsilon_(nodes.largest_cost > nodes.least_cost ? nodes.largest_cost - nodes.least_cost : 1),
        potentials_(masses_.size(), nodes.least_cost / 2),
        scales_(masses_.size(), 1),
        sums_(masses_.size()) {
    total_ = std::reduce(masses_.begin(), masses_.end()) / 2;
    for (double& mass : masses_)
      log_masses_.push_back(std::log(mass = std::max(mass / total_, kLeastMassShare / nodes_)));
  }

  EntropicStart run() && {
    draw(kDrawsPerNode);
    for (std::size_t level = 1;; ++level) {
      normalize();
      if (survey().variance > kMostVariance) {
        draw(kDrawsPerNode);
        normalize();
      }
      balance_all();
      const Survey found = survey();
      if (context_.must_stop()) return result();
      const bool is_narrow = found.size <= kFinalArcsPerNode;
      if (is_narrow || level == kMostLevels ||
          comm_.any(epsilon_ < kLeastEpsilon * found.mean_cost)) {
        draw(is_narrow ? kLastDrawsPerNode : kDrawsPerNode);
        normalize();
        balance_all();
        return result();
      }
      epsilon_ *= kEpsilonFall;
    }
  }

 private:
  /// An arc's P over its probability, before the scales of its ends.
  struct Entry {
    std::uint32_t tail;
    std::uint32_t head;
    double value;
  };

  /// Estimates for the plan on all arcs. The first two are means over the nodes.
  struct Survey {
    double variance;
    double size;  ///< The arcs that a new draw would have.
    double mean_cost;
  };

  /// y has ε log(mass) beside the potential, so that P is the product of the masses if ε is large.
  [[nodiscard]] Vector multipliers() const {
    Vector y = potentials_;
    add_scaled(epsilon_, log_masses_, y);
    return y;
  }

  [[nodiscard]] double least_mass(std::uint32_t tail, std::uint32_t head) const {
    return std::min(masses_[tail], masses_[head]);
  }

  /// Adds arcs to the sample. Those that it has stay while they carry any flow, since they may be
  /// all that ties some remote nodes to the rest. An arc has the same noise in every draw, so its
  /// probability is the largest that it has had.
  void draw(double per_node) {
    const Vector y = multipliers();
    Vector reach(y.size(), epsilon_ * std::log(per_node));
    add_scaled(-epsilon_, log_masses_, reach);
    std::vector<Arc> drawn = passing_({.y = y, .reach = reach, .spread = epsilon_});
    if (!std::ranges::is_sorted(drawn, {}, &Arc::id)) std::ranges::sort(drawn, {}, &Arc::id);

    std::vector<Arc> arcs;
    Vector probabilities;
    const auto add = [&](const Arc& arc, double earlier) {
      const double margin =
          y[arc.tail] + y[arc.head] - arc.cost + std::max(reach[arc.tail], reach[arc.head]);
      const double chance = std::exp(std::min(margin / epsilon_, 0.0));
      if (chance < per_node * kLeastSampledShare * earlier) return;
      arcs.push_back(arc);
      probabilities.push_back(std::max(chance, earlier));
    };
    std::size_t old = 0;
    for (const Arc& arc : drawn) {
      for (; old < arcs_.size() && arcs_[old].id < arc.id; ++old)
        add(arcs_[old], probabilities_[old]);
      add(arc, old < arcs_.size() && arcs_[old].id == arc.id ? probabilities_[old++] : 0);
    }
    for (; old < arcs_.size(); ++old) add(arcs_[old], probabilities_[old]);
    arcs_ = std::move(arcs);
    probabilities_ = std::move(probabilities);
  }

  /// With half of ε log(mass) in y, an arc that carries all mass of its ends has the reduced cost
  /// 0.
  [[nodiscard]] EntropicStart result() const {
    EntropicStart start{.arcs = {}, .flows = {}, .y = potentials_, .epsilon = epsilon_};
    for (std::size_t a = 0; a < arcs_.size(); ++a) {
      const auto& [tail, head, flow] = kernel_[a];
      if (flow < kLeastFinalShare * least_mass(tail, head)) continue;
      start.arcs.push_back(arcs_[a]);
      start.flows.push_back(total_ * std::min(flow, least_mass(tail, head)));
    }
    add_scaled(epsilon_ / 2, log_masses_, start.y);
    comm_.broadcast(Span(start.y));
    return start;
  }

  void weigh() {
    constexpr double kLargestExponent = 100;
    const Vector y = multipliers();
    kernel_.resize(arcs_.size());
    for_each_index(arcs_.size(), [&](std::size_t a) {
      const auto& [tail, head, cost, id] = arcs_[a];
      const double exponent = (y[tail] + y[head] - cost) / epsilon_;
      kernel_[a] = {
          tail, head,
          std::exp(std::clamp(exponent, -kLargestExponent, kLargestExponent)) / probabilities_[a]};
    });
  }

  /// Weighs the sample for a new ε or a new draw, and takes out the large errors of its sums.
  void normalize() {
    weigh();
    sweep(0);
    sweep(0);
    absorb_scales();
  }

  void balance_all() {
    for (std::size_t sweeps = 0; sweeps < kMostSweeps; ++sweeps) {
      if (sweep(kOverRelaxation) <= kBalanced) break;
    }
    absorb_scales();
  }

  /// Scales the sources to their masses, and then the targets. Returns the mean error before.
  double sweep(double relaxation) {
    const double of_sources = balance<&Entry::tail, &Entry::head>(0, sources_, relaxation);
    const double of_targets =
        balance<&Entry::head, &Entry::tail>(sources_, masses_.size(), relaxation);
    return comm_.agree(of_sources + of_targets) / nodes_;
  }

  template <auto Own, auto Other>
  double balance(std::size_t first, std::size_t end, double relaxation) {
    const Span sums = Span(sums_).subspan(first, end - first);
    fold_parts(kernel_.size(), 2, Fold::sum, sums, [&](std::size_t from, std::size_t to, Span own) {
      for (const Entry& entry : std::span(kernel_).subspan(from, to - from))
        own[entry.*Own - first] += entry.value * scales_[entry.*Other];
    });
    comm_.sum_each(sums);

    double errors = 0;
#pragma omp simd reduction(+ : errors)
    for (std::size_t i = first; i < end; ++i) {
      const double exact = masses_[i] / (sums_[i] + 1e-300);
      const double error =
          std::min(std::max(exact / scales_[i] - 1, -kLargestRelaxed), kLargestRelaxed);
      scales_[i] =
          std::min(std::max(exact * (1 + relaxation * error), 1 / kLargestScale), kLargestScale);
      errors += std::abs(error);
    }
    return errors;
  }

  /// A node without any arc is raised a little, so that the next draw may find it some.
  void absorb_scales() {
    constexpr double kRaise = 1;
    for (Entry& entry : kernel_) entry.value *= scales_[entry.tail] * scales_[entry.head];
    for (std::size_t i = 0; i < scales_.size(); ++i)
      potentials_[i] += epsilon_ * (sums_[i] > 0 ? std::log(scales_[i]) : kRaise);
    std::ranges::fill(scales_, 1.0);
  }

  [[nodiscard]] Survey survey() const {
    std::array sums{0.0, 0.0, 0.0};
    for (std::size_t a = 0; a < arcs_.size(); ++a) {
      const auto& [tail, head, flow] = kernel_[a];
      const double share = std::min(flow / least_mass(tail, head), 1.0);
      const double p = probabilities_[a];
      sums[0] += share * share * (1 - p);
      sums[1] += std::min(1 / p, kDrawsPerNode * share);
      sums[2] += share * least_mass(tail, head) * std::abs(arcs_[a].cost);
    }
    comm_.sum_each(sums);
    return {sums[0] / nodes_, sums[1] / nodes_, sums[2]};
  }

  const Context& context_;
  const Communicator& comm_;
  Passing passing_;
  std::size_t sources_;
  Vector masses_;  ///< Each side adds up to 1.
  Vector log_masses_;
  double total_ = 0;
  double nodes_;

  double epsilon_;
  Vector potentials_;
  Vector scales_;  ///< The factors by which the sweeps have changed exp(potential / ε).
  Vector sums_;

  // This rank's sample.
  std::vector<Arc> arcs_;
  Vector probabilities_;
  std::vector<Entry> kernel_;
};

}  // namespace

const float* ArcFilter::noise(std::uint64_t key) {
  return &noise_table()[scrambled(key + 1) % kNoiseValues];
}

EntropicStart entropic_start(const Context& context, const TransportNodes& nodes,
                             FunctionRef<std::vector<Arc>(const ArcFilter&)> passing) {
  return SampledSinkhorn(context, nodes, passing).run();
}

}  // namespace skipm
