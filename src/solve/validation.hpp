#pragma once

#include "parallel/communicator.hpp"
#include "skipm/options.hpp"
#include "skipm/problem.hpp"
#include "skipm/result.hpp"

namespace skipm {

/// Throws InputError for a value out of range, or a combination that makes no sense.
void validate(const Options& options);

/// The same, and for options that differ between ranks. Collective.
void validate(const Communicator& comm, const Options& options);

/// Throws InputError if the arrays of a matrix do not fit together.
void validate(const Columns& matrix);

/// Throws InputError for sizes that disagree, within a rank or between ranks, and for numbers that
/// cannot be meant, such as a NaN. Rows and columns are numbered from 0. Collective.
void validate(const Communicator& comm, const Problem& problem, bool matrix_is_checked = false);

/// Throws InputError if the method takes no start, or this one does not fit. Collective.
void validate_start(const Communicator& comm, const Problem& problem, const Options& options,
                    const Solution& start);

/// Throws InputError if the options suit no QP.
void validate_for_qp(const Options& options);

/// Throws InputError if the options do not suit a valid problem. Collective.
void validate_for(const Communicator& comm, const Problem& problem, const Options& options);

}  // namespace skipm
