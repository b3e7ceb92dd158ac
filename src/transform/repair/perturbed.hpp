#pragma once

#include "problem/criteria.hpp"
#include "transform/transform.hpp"

// An interior-point method needs a problem that is exactly feasible, and users' data are rounded.
// These transforms move bounds and costs by less than the tolerance, or where they do not matter.
// Rows and columns stay as they are, and the answer is judged on the data that were given. All are
// collective.

namespace skipm {

/// Lets bounds that cross meet halfway. With `clears_rounding`, also sets to 0 each bound that is a
/// rounding error beside its scale. Returns null if nothing is to be done.
std::unique_ptr<Transform> clean_bounds(const Criteria& criteria, bool clears_rounding);

/// Moves the bounds of every row outwards, by this share of the tolerance times its scale.
std::unique_ptr<Transform> widen_rows(const Criteria& criteria, double share);

/// Leaves out each far bound of a row or column that does not constrain the nearly optimal `point`.
/// Such bounds set the size of the iterates wherever the optimum is not unique. Returns null if
/// there is none.
std::unique_ptr<Transform> drop_loose_bounds(const Criteria& criteria, const Solution& point,
                                             const Quality& quality);

/// Absorbs the larger of a point's primal and dual residuals in the data: it moves the bounds of
/// the rows just so far that x meets them, or the costs so that y and z meet the dual equations.
std::unique_ptr<Transform> absorb_residuals(const Criteria& criteria, const Solution& point,
                                            const Quality& quality);

}  // namespace skipm
