#pragma once

#include <string>

#include "io/model.hpp"
#include "parallel/communicator.hpp"

// Reads and writes an LP in PETSc's binary format, as the Mat A followed by Vecs.

namespace skipm {

/// Whether a file is in PETSc's binary format, by its extension or its first bytes. Collective.
bool reads_as_petsc(const Communicator& comm, const std::string& path);

/// Reads a Mat and the Vecs after it: b and c, or row_lower, row_upper and c, in either case with
/// or without col_lower and col_upper. Collective.
///
/// MatLoad() would deal out rows where columns are needed, and it is bound to the index width of
/// one PETSc build. This reader takes either width, and each rank keeps only its own columns.
Model read_petsc_model(const Communicator& comm, const std::string& path);

/// Writes A as a Mat in AIJ form, then the Vecs row_lower, row_upper, c, col_lower and col_upper.
/// Throws InputError for what the format cannot express: a quadratic term, an objective offset or
/// maximisation. Collective.
void write_petsc_model(const Communicator& comm, const Model& model, const std::string& path);

}  // namespace skipm
