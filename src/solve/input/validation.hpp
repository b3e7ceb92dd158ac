#pragma once

#include "parallel/communicator.hpp"
#include "problem/problem_view.hpp"
#include "skipm/options.hpp"
#include "skipm/result.hpp"

namespace skipm {

/// Throws InputError for a value out of range, or a combination that makes no sense.
void validate(const Options& options);

/// Also throws for options that differ between the ranks. Collective.
void validate(const Communicator& comm, const Options& options);

/// Throws InputError for sizes that disagree, within a rank or between ranks, and for numbers that
/// cannot be meant, such as a NaN. It does not read A. Rows and columns are numbered from 0.
/// Collective.
void validate_all_but_entries(const Communicator& comm, const ProblemView& problem);

/// Throws InputError for an entry of A that is not finite. It takes no pass over A if that has been
/// surveyed. Collective.
void validate_entries(const Communicator& comm, const ProblemView& problem);

/// Does both, after checking that the arrays of A fit together. Collective.
void validate(const Communicator& comm, const Problem& problem);

/// Throws InputError if the method takes no start, or this one does not fit. Collective.
void validate_start(const Communicator& comm, const ProblemView& problem, const Options& options,
                    const Solution& start);

/// Throws InputError if the options suit no QP.
void validate_for_qp(const Options& options);

/// Throws InputError if the options do not suit a valid problem. Collective.
void validate_for(const Communicator& comm, const ProblemView& problem, const Options& options);

/// Checks the entries that are to replace column j of a matrix of this size. Local.
void check_column(std::size_t j, ConstSpan values, std::size_t rows, std::size_t cols);

}  // namespace skipm
