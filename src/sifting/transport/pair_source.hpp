#pragma once

#include "sifting/transport/entropic_start.hpp"
#include "sifting/transport/pair_costs.hpp"
#include "skipm/column_source.hpp"

namespace skipm {

/// The arcs from every source to every target, as a ColumnSource for the rows of all nodes. Each
/// rank has those of an even share of the sources, and the arc from i to j has the id i · targets +
/// j. A pricing computes every cost again. All functions are collective.
class PairSource final : public ColumnSource {
 public:
  /// The masses of the sources come first. The arguments must outlive this.
  PairSource(const Context& context, const PairCosts& costs, ConstSpan masses, std::size_t sources);

  SourceStart start() override;
  std::vector<Offer> price(const PricingRequest& request) override;
  SourceColumns columns(std::span<const std::uint64_t> ids) override;

 private:
  using ArcVisitor = FunctionRef<void(std::span<const Arc> arcs)>;

  void scan(const ArcFilter& filter, double cost_weight, ArcVisitor visit) const;
  [[nodiscard]] std::vector<Arc> passing_from(const Share& sources, const ArcFilter& filter,
                                              double cost_weight) const;

  const Context& context_;
  const PairCosts& costs_;
  ConstSpan masses_;
  Share sources_;
  std::size_t targets_;
  double margin_ = 0;  ///< Arcs with a reduced cost below this are nearly violated.
};

}  // namespace skipm
