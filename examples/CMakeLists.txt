# A project of its own: copy this folder to start one.
cmake_minimum_required(VERSION 3.22)
project(skipm_examples LANGUAGES CXX)

if(NOT TARGET skipm::skipm)
  find_package(skipm 1.1 REQUIRED)
endif()

add_executable(basis_pursuit basis_pursuit.cpp)
target_link_libraries(basis_pursuit PRIVATE skipm::skipm)

add_executable(cutting_stock cutting_stock.cpp)
target_link_libraries(cutting_stock PRIVATE skipm::skipm)

# It must be the PETSc that skipm was built with, so it is looked for in the same way.
if(DEFINED ENV{PETSC_DIR})
  list(APPEND CMAKE_PREFIX_PATH $ENV{PETSC_DIR}/$ENV{PETSC_ARCH} $ENV{PETSC_DIR})
endif()
find_package(PkgConfig)
if(PkgConfig_FOUND)
  pkg_search_module(PETSc IMPORTED_TARGET PETSc petsc)
endif()
if(PETSc_FOUND)
  add_executable(petsc_program petsc_program.cpp)
  target_link_libraries(petsc_program PRIVATE skipm::skipm PkgConfig::PETSc)
endif()
