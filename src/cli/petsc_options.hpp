#pragma once

#include <string>
#include <vector>

namespace skipm::cli {

/// Moves PETSc's options, with their values, from `words` into PETSc's database. It must run
/// before PETSc starts, which is when options such as -log_view take effect.
void hand_over_petsc_options(std::vector<std::string>& words);

/// The options that PETSc has not looked at, which are likely misspelt.
std::vector<std::string> unused_petsc_options();

}  // namespace skipm::cli
