#pragma once

#include <mpi.h>

#include <string>
#include <vector>

#include "skipm/error.hpp"
#include "skipm/export.hpp"
#include "skipm/options.hpp"
#include "skipm/problem.hpp"

namespace skipm {

/// A list is empty if there are no names.
struct ModelNames {
  std::string model{};
  std::vector<std::string> rows{};  ///< All rows, the same on every rank.
  std::vector<std::string> cols{};  ///< This rank's columns.
};

struct ModelFile {
  Problem problem{};
  ModelNames names{};
  std::vector<std::string> warnings{};  ///< The same on every rank.
};

/// What becomes of a model with integer or semi-continuous variables.
enum class Integers { refuse, relax };

/// Reads this rank's share of a model in any format of docs/formats.md. Throws InputError.
/// Collective.
SKIPM_EXPORT ModelFile read_problem(MPI_Comm comm, const std::string& path,
                                    Integers integers = Integers::refuse);

/// Like read_problem(), but leaves the matrix of an HDF5 file in Problem::storage where that saves
/// memory. A dense one of a narrow type keeps its type. One that a solve with these options could
/// not hold within their `memory_limit` stays in the file, and is read again for each pass. The
/// file must then stay unchanged.
SKIPM_EXPORT ModelFile open_problem(MPI_Comm comm, const std::string& path,
                                    const Options& options = {},
                                    Integers integers = Integers::refuse);

/// Writes a model in the format of the extension, whole or not at all. Returns warnings, such as
/// that the format does not allow the names. Throws InputError. Collective.
SKIPM_EXPORT std::vector<std::string> write_problem(MPI_Comm comm, const std::string& path,
                                                    const Problem& problem,
                                                    const ModelNames& names = {});

}  // namespace skipm
