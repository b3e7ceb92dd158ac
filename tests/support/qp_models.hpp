#pragma once

// Small feasible and bounded QPs, each of a form that has a path of its own through the solver.

#include "support/fixtures.hpp"

namespace skipm::test {

std::vector<Vector> zero_square(std::size_t order);

/// Adds B Bᵀ / rank + ridge · I, with a Gaussian B, to Q on these variables.
void add_gram_block(Lp& lp, const Indices& variables, std::size_t rank, double ridge,
                    std::uint64_t seed);

Indices index_range(std::size_t first, std::size_t end);

/// A feasible and bounded LP with rows and bounds of every kind. `equations` of the rows are such.
Lp mixed_lp(std::size_t rows, std::size_t equations, std::size_t cols, std::uint64_t seed);

void append_variable(Lp& lp, double cost, double lower, double upper);

void append_row(Lp& lp, Vector row, double lower, double upper);

Lp dense_q(std::uint64_t seed);

/// Blocks of 1 to 6 variables, which are scattered over the ranks.
Lp block_q(std::uint64_t seed);

/// With a coupled or a diagonal Q, and a squared slack in some rows.
Lp tall_q(std::uint64_t seed);

/// Least squares with a variable for each residual. Some of those define a single variable.
Lp least_squares(std::uint64_t seed, double noise = 1);

/// Many inequalities on a few variables, which is not tall, since equations tie those to many more.
Lp mostly_slack(std::uint64_t seed);

Lp maximised(Lp lp);

bool lists(const Plan& plan, std::string_view name);

}  // namespace skipm::test
