#pragma once

#include <cstddef>
#include <memory>

#include "transform/restrict/working_set.hpp"

namespace skipm {

/// What the resting columns offer at the priced point. The same on every rank.
struct Offer {
  std::size_t columns = 0;  ///< Those whose reduced cost has the wrong sign.
  double gain = 0;          ///< About how much they could improve the objective.
  /// The members that a square holds between their bounds. A QP can have any number of those.
  std::size_t curved = 0;
};

/// A rule for the members of a working set. All functions are collective.
class Selection {
 public:
  virtual ~Selection() = default;

  /// Looks at the priced point of the set, with a view to about `size` members.
  virtual Offer assess(std::size_t size) = 0;

  /// Restricts the set anew, after assess().
  /// Returns whether the priced x is still a good guess, and not only its y.
  virtual bool select(std::size_t size) = 0;

  /// Tells that its choices have not led to progress. A greedy one then lets no member go any more.
  virtual void become_wary() {}
};

/// For an optimum at which all but about m columns are where they first rested. It keeps the
/// members that are nearest to entering, and adds the columns whose reduced costs are the most
/// violated.
std::unique_ptr<Selection> make_greedy_selection(const Communicator& comm, WorkingSet& set);

/// For an optimum that has many columns at each bound, as in quantile regression. Every column
/// rests at the bound that its reduced cost asks for. Those nearest to changing sides are members,
/// as in Portnoy and Koenker, "The Gaussian hare and the Laplacian tortoise". The others are
/// sampled with a rate that falls with the distance, and weighted by its reciprocal. So the dual
/// of the restricted problem is an unbiased model of the whole one, and exact near the priced
/// point.
///
/// Before any assess(), it selects a plain sample.
std::unique_ptr<Selection> make_sampled_selection(const Communicator& comm, WorkingSet& set);

}  // namespace skipm
