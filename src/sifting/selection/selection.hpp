#pragma once

#include <cstddef>
#include <memory>

#include "sifting/working_set.hpp"

namespace skipm {

/// What a pricing has found outside the working set. It is the same on every rank.
struct Violations {
  std::size_t columns = 0;  ///< How many reduced costs have the wrong sign.
  double gain = 0;          ///< About how much those columns could improve the objective.
  /// How many columns of the set a quadratic term holds between their bounds. An LP has about m
  /// columns there, but a QP can have any number, and then needs a larger set.
  std::size_t quadratic = 0;
};

/// A rule that chooses the columns of a working set. All functions are collective.
class Selection {
 public:
  virtual ~Selection() = default;

  /// Looks at the reduced costs of the priced point, with a view to a set of about `size` columns.
  virtual Violations assess(std::size_t size) = 0;

  /// Restricts the working set to the columns that it chooses after assess().
  virtual void select(std::size_t size) = 0;

  /// Tells it that its choices have made no progress. A greedy rule then lets no column leave the
  /// set any more, which rules out cycling.
  virtual void become_wary() {}
};

/// The rule for an optimum at which all but about m columns stay at their first bound. It keeps the
/// columns of the set that are nearest to being basic, and adds those whose reduced costs are the
/// most violated.
std::unique_ptr<Selection> make_greedy_selection(const Communicator& comm, WorkingSet& set);

/// The rule for an optimum that has many columns at each of two bounds, as in quantile regression.
/// Every column is fixed at the bound that its reduced cost asks for. The set has those that are
/// nearest to changing sides, as in Portnoy and Koenker, "The Gaussian hare and the Laplacian
/// tortoise". The others are sampled at a rate that falls with their distance, and weighted by the
/// reciprocal of that rate. So the dual of the restricted problem is an unbiased model of the whole
/// dual, and exact near the priced point.
///
/// Before any assess(), it selects a plain sample.
std::unique_ptr<Selection> make_sampled_selection(const Communicator& comm, WorkingSet& set);

}  // namespace skipm
