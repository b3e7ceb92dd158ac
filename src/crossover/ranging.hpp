#pragma once

#include "parallel/cluster.hpp"
#include "problem/criteria.hpp"
#include "skipm/explain.hpp"

namespace skipm {

/// The ranges of an optimal basis, by ratio tests on its tableau: a row for each basic column, and
/// a column for each row that is not basic. Throws InputError if the basis is singular or has the
/// wrong size. Collective.
Ranging ranges_of(const Criteria& criteria, const Cluster& cluster, const Basis& basis);

}  // namespace skipm
