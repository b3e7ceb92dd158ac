#include "sifting/transport/stored_arcs.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "sifting/transport/entropic_start.hpp"

namespace skipm {
namespace {

constexpr std::uint32_t kNoRow = std::numeric_limits<std::uint32_t>::max();

/// The ids of the extra node's arcs begin here. The others are their columns.
constexpr std::uint64_t kFirstExtraArc = std::uint64_t{1} << 63U;

/// In so many passes the sides must have spread from one row to all, as they do among many arcs.
constexpr int kMostSpreadings = 6;

/// A larger difference between supply and demand, as a share of both, goes to an extra node.
constexpr double kImbalance = 1e-9;

/// The two rows of a column, and later its nodes. One that is no arc has kNoRow.
using Ends = std::array<std::uint32_t, 2>;

struct ArcColumns {
  std::vector<Ends> ends;
  Vector signs;  ///< Of the entries of each row, or 0 if it has no arc.
};

/// Collective.
std::optional<ArcColumns> find_arcs(const Communicator& comm, const ProblemView& problem) {
  const MatrixCounts& counts = problem.analysis->counts(comm);
  if (problem.hessian != nullptr || counts.longest != 2 || 2 * counts.singletons > counts.cols)
    return std::nullopt;
  const std::size_t m = problem.rows();
  ArcColumns arcs{.ends = std::vector(problem.local_cols(), Ends{kNoRow, kNoRow}),
                  .signs = Vector(2 * m)};
  bool is_other = false;
  for (std::size_t j = 0; j < arcs.ends.size() && !is_other; ++j) {
    const Column column = problem.matrix.column(j);
    if (column.size() < 2 || problem.is_fixed(j)) continue;
    for (std::size_t k = 0; k < 2; ++k) {
      is_other = is_other || std::abs(column.value(k)) != 1 || problem.col_lower[j] != 0;
      arcs.ends[j].at(k) = static_cast<std::uint32_t>(column.row(k));
      arcs.signs[column.row(k) + (column.value(k) < 0 ? m : 0)] = 1;
    }
  }
  if (comm.any(is_other)) return std::nullopt;
  count_passes(comm, problem.matrix);
  comm.max_each(arcs.signs);
  for (std::size_t i = 0; i < m; ++i) {
    if (arcs.signs[i] > 0 && arcs.signs[m + i] > 0) return std::nullopt;
    arcs.signs[i] -= arcs.signs[m + i];
  }
  arcs.signs.resize(m);
  return arcs;
}

/// 1 or 2 for each row that has an arc, such that every arc joins both sides. Collective.
std::optional<Vector> find_sides(const Communicator& comm, const ArcColumns& arcs) {
  Vector sides(arcs.signs.size());
  const auto seed = std::ranges::find_if(arcs.signs, [](double sign) { return sign != 0; });
  if (seed == arcs.signs.end()) return std::nullopt;
  sides[static_cast<std::size_t>(seed - arcs.signs.begin())] = 1;
  for (int pass = 0; pass < kMostSpreadings; ++pass) {
    std::array faults{0.0, 0.0};
    auto& [is_open, is_odd] = faults;
    for (const auto& [a, b] : arcs.ends) {
      if (a == kNoRow || sides[a] + sides[b] == 3) continue;
      (sides[a] != 0 && sides[b] != 0 ? is_odd : is_open) = 1;
      if ((sides[a] == 0) != (sides[b] == 0))
        sides[sides[a] == 0 ? a : b] = 3 - sides[a] - sides[b];
    }
    comm.max_each(faults);
    if (is_odd > 0) break;
    if (is_open == 0) return sides;
    comm.max_each(sides);
  }
  return std::nullopt;
}

/// The problem as nodes and arcs. Every row is taken for an equation. If supply and demand differ,
/// an extra node on the short side takes the rest from every node of the other, as slacks would.
class StoredArcs {
 public:
  StoredArcs(const Context& context, const ProblemView& problem, ArcColumns arcs, ConstSpan sides)
      : context_(context),
        comm_(context.comm()),
        problem_(problem),
        ends_(std::move(arcs.ends)),
        signs_(std::move(arcs.signs)),
        first_col_(comm_.sum_before(problem.local_cols())),
        node_of_row_(problem.rows(), kNoRow) {
    std::array totals{0.0, 0.0, 0.0};
    for (std::size_t i = 0; i < sides.size(); ++i)
      totals.at(static_cast<std::size_t>(sides[i])) += mass_of(i);
    const double surplus = totals[1] - totals[2];
    has_masses_ = has_masses_ && std::isnormal(std::min(totals[1], totals[2]));
    for (const double side : {1.0, 2.0}) {
      nodes_.sources = nodes_.masses.size();
      for (std::size_t i = 0; i < sides.size(); ++i) {
        if (sides[i] == side) node_of_row_[i] = add_node(mass_of(i));
      }
      const double lack = side == 1 ? -surplus : surplus;
      if (lack > kImbalance * totals[1]) extra_ = add_node(lack);
    }
    number_ends();
  }

  std::optional<TransportGuess> guess() const {
    if (!has_masses_ || has_tight_capacity_) return std::nullopt;
    const EntropicStart start =
        entropic_start(context_, nodes_, [&](const ArcFilter& filter) { return passing(filter); });
    TransportGuess guess{.cols = {}, .x = {}, .y = Vector(problem_.rows())};
    for (std::size_t a = 0; a < start.arcs.size() && start.arcs[a].id < kFirstExtraArc; ++a) {
      guess.cols.push_back(start.arcs[a].id);
      guess.x.push_back(start.flows[a]);
    }
    // The sides' multipliers may move against each other, and the extra node's is 0.
    const double shift = extra_ == kNoRow          ? 0
                         : extra_ < nodes_.sources ? -start.y[extra_]
                                                   : start.y[extra_];
    for (std::size_t i = 0; i < guess.y.size(); ++i) {
      const std::uint32_t node = node_of_row_[i];
      if (node != kNoRow)
        guess.y[i] = problem_.sense() * signs_[i] *
                     (start.y[node] + (node < nodes_.sources ? shift : -shift));
    }
    return guess;
  }

 private:
  /// What the arcs of row i add up to: its upper bound if it has one, and otherwise its lower.
  double mass_of(std::size_t i) {
    if (signs_[i] == 0) return 0;
    const double lower =
        signs_[i] * (signs_[i] > 0 ? problem_.row_lower[i] : problem_.row_upper[i]);
    const double upper =
        signs_[i] * (signs_[i] > 0 ? problem_.row_upper[i] : problem_.row_lower[i]);
    const double mass = std::isfinite(upper) ? upper : lower;
    has_masses_ = has_masses_ && mass >= 0;
    return mass;
  }

  std::uint32_t add_node(double mass) {
    nodes_.masses.push_back(mass);
    return static_cast<std::uint32_t>(nodes_.masses.size() - 1);
  }

  /// Turns each arc's rows into its tail and its head, and finds the range of the costs.
  void number_ends() {
    std::array largest{extra_ == kNoRow ? -kInfinity : 0, extra_ == kNoRow ? -kInfinity : 0, 0.0};
    for (std::size_t j = 0; j < ends_.size(); ++j) {
      if (ends_[j][0] == kNoRow) continue;
      const auto [tail, head] = std::minmax(node_of_row_[ends_[j][0]], node_of_row_[ends_[j][1]]);
      ends_[j] = {tail, head};
      raise_to(largest[0], problem_.sense() * problem_.cost[j]);
      raise_to(largest[1], -problem_.sense() * problem_.cost[j]);
      if (problem_.col_upper[j] < std::min(nodes_.masses[tail], nodes_.masses[head]))
        largest[2] = 1;
    }
    comm_.max_each(largest);
    nodes_.largest_cost = largest[0];
    nodes_.least_cost = -largest[1];
    has_tight_capacity_ = largest[2] > 0;
  }

  /// The arcs of the extra node come last, on the root.
  [[nodiscard]] std::vector<Arc> passing(const ArcFilter& filter) const {
    std::vector<Arc> arcs;
    const float* noise = nullptr;
    const auto test = [&](const Arc& arc, std::size_t number) {
      const std::size_t place = number % ArcFilter::kRun;
      if (place == 0 || noise == nullptr) noise = ArcFilter::noise(number - place);
      if (arc.cost - filter.y[arc.tail] - filter.y[arc.head] <
          std::max(filter.reach[arc.tail], filter.reach[arc.head]) + filter.spread * noise[place])
        arcs.push_back(arc);
    };
    const double sense = problem_.sense();
    for (std::size_t j = 0; j < ends_.size(); ++j) {
      const auto [tail, head] = ends_[j];
      if (tail != kNoRow) {
        test({tail, head, sense * problem_.cost[j], j}, first_col_ + j);
      } else {
        noise = nullptr;
      }
    }
    count_passes(comm_, problem_.matrix);
    if (extra_ == kNoRow || !comm_.is_root()) return arcs;

    noise = nullptr;
    const bool is_source = extra_ < nodes_.sources;
    const std::size_t end = is_source ? nodes_.masses.size() : nodes_.sources;
    for (auto node = static_cast<std::uint32_t>(is_source ? nodes_.sources : 0); node < end; ++node)
      test({std::min(node, extra_), std::max(node, extra_), 0, kFirstExtraArc + node}, node);
    return arcs;
  }

  const Context& context_;
  const Communicator& comm_;
  const ProblemView& problem_;
  std::vector<Ends> ends_;
  Vector signs_;
  std::size_t first_col_;
  std::vector<std::uint32_t> node_of_row_;
  TransportNodes nodes_;
  std::uint32_t extra_ = kNoRow;
  bool has_masses_ = true;
  bool has_tight_capacity_ = false;
};

}  // namespace

std::optional<TransportGuess> guess_transport(const Context& context, const ProblemView& problem) {
  std::optional<ArcColumns> arcs = find_arcs(context.comm(), problem);
  const std::optional<Vector> sides = arcs ? find_sides(context.comm(), *arcs) : std::nullopt;
  if (!arcs || !sides) return std::nullopt;
  return StoredArcs(context, problem, std::move(*arcs), *sides).guess();
}

}  // namespace skipm
