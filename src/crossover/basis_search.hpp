#pragma once

// Rounds of pivots on the root, on some candidate columns, and of pricing on all ranks. Crossover
// and the solves after a change both end with them. All functions are collective.

#include <memory>
#include <optional>

#include "crossover/candidates.hpp"
#include "problem/products.hpp"

namespace skipm {

struct VertexSearch {
  std::optional<Vertex> vertex{};  ///< Only if it meets the tolerance.
  Quality quality{};
  std::size_t pivots = 0;
  /// In place of a vertex: a point whose y and z are a verified Farkas ray.
  std::optional<Solution> proof{};
};

/// What a search may do.
struct PivotRules {
  Cluster cluster;
  FunctionRef<bool()> must_stop_here;  ///< The ranks need not agree on it.
  std::size_t most_pivots;
  Simplex::Values values = Simplex::Values::computed;
  /// A pivot on more candidates than these counts as several, and so does a pricing of all columns.
  double usual_candidates = kInfinity;
  double pivots_per_pricing = 0;
};

/// The least number of columns at a bound that become candidates at a time.
inline constexpr std::size_t kLeastNear = 200;

class BasisSearch {
 public:
  /// `kept` are the candidates of an earlier search with the same matrix, or null. They stay
  /// candidates, and are replaced only if others must join.
  BasisSearch(const Criteria& criteria, const PivotRules& rules, Vertex vertex,
              std::unique_ptr<Candidates>& kept);

  /// Adds the basic columns, and `count` of the others whose `forces` hold them least at their
  /// bounds.
  void choose_candidates(ConstSpan forces, std::size_t count);
  void add_candidates(const Indices& cols) { cols_ = united(cols_, cols); }

  /// Finds a basis for the candidates. Until then, `basic` in the vertex means only that a variable
  /// is between its bounds.
  Simplex::Outcome push(ConstSpan row_values);
  /// Pivots from the vertex's basis to an optimum of the candidates.
  Simplex::Outcome reoptimize();
  /// Goes on from either to an optimum of all columns, or to a proof that there is none.
  VertexSearch finish(Simplex::Outcome outcome) &&;

  [[nodiscard]] const Vertex& vertex() const { return vertex_; }
  [[nodiscard]] std::size_t pivots() const { return pivots_; }

  /// This rank's columns that would best join the candidates, if any column outside them has a
  /// price aⱼᵀy that makes it worth moving. `terms` are the sizes |aⱼ|ᵀ|y|, or empty. For a Farkas
  /// ray y the costs do not count.
  [[nodiscard]] std::optional<Indices> violated(ConstSpan prices, ConstSpan terms,
                                                bool is_ray) const;

 private:
  [[nodiscard]] double score(std::size_t j, double reduced_cost) const;
  Simplex::Outcome pivot(ConstSpan row_values,
                         FunctionRef<Simplex::Outcome(Simplex&, const Indices&)> run);
  bool take_in(const std::optional<Indices>& cols);

  const Criteria& criteria_;
  const Communicator& comm_;
  const ProblemView& problem_;
  PivotRules rules_;
  std::size_t first_col_;
  Vertex vertex_;
  std::unique_ptr<Candidates>& kept_;
  Indices cols_;  ///< The candidates.
  std::size_t pivots_ = 0;
  double spent_ = 0;  ///< Of the pivots that the rules allow. It holds on the root.
};

/// Puts the columns that are not basic where their statuses say. Returns the same for the rows.
/// Local.
Vector set_nonbasic(const ProblemView& p, Vertex& vertex);

/// Sets z to the reduced costs, as far as the statuses allow them. Returns the products of x and y.
Products complete(const Criteria& criteria, Vertex& vertex);

}  // namespace skipm
