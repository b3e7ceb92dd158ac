#pragma once

#include <string>
#include <vector>

// Passes PETSc's own options, such as -ksp_view, from the command line to PETSc.

namespace skipm::cli {

/// Moves PETSc's options, with their values, from `words` into PETSc's database. Call this before
/// PETSc starts, which is when options such as -log_view take effect.
void hand_over_petsc_options(std::vector<std::string>& words);

/// Gives each -ksp_ option the prefix of skipm's solvers, since the program has no other solvers.
/// Call this after PETSc has started, and so has read its option files and the environment.
void prefix_ksp_options();

/// The -ksp_ options that PETSc has not looked at, which are likely misspelt.
std::vector<std::string> unused_petsc_options();

}  // namespace skipm::cli
