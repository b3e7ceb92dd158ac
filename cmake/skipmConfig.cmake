# Defines skipm::skipm and skipm::petsc. The library is shared, so of its dependencies a program needs only MPI.
include(CMakeFindDependencyMacro)
find_dependency(MPI COMPONENTS CXX)
include(${CMAKE_CURRENT_LIST_DIR}/skipmTargets.cmake)
