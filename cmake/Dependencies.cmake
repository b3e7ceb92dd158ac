# Finds the libraries. PETSc and SLEPc are also found through PETSC_DIR, PETSC_ARCH and SLEPC_DIR,
# as cluster modules set them, and everything else through CMAKE_PREFIX_PATH.

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS C CXX)

find_package(PkgConfig REQUIRED)
foreach(root IN ITEMS "$ENV{PETSC_DIR}" "$ENV{SLEPC_DIR}")
  if(root)
    list(APPEND CMAKE_PREFIX_PATH "${root}/$ENV{PETSC_ARCH}" "${root}")
  endif()
endforeach()
pkg_search_module(PETSc REQUIRED IMPORTED_TARGET PETSc>=3.18 petsc>=3.18)
pkg_search_module(SLEPc REQUIRED IMPORTED_TARGET SLEPc>=3.18 slepc>=3.18)

find_package(LAPACK REQUIRED)
find_path(CBLAS_INCLUDE_DIR cblas.h PATH_SUFFIXES openblas REQUIRED)
find_path(LAPACKE_INCLUDE_DIR lapacke.h PATH_SUFFIXES openblas REQUIRED)
find_library(LAPACKE_LIBRARY NAMES lapacke openblas REQUIRED)

find_path(CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(CHOLMOD_LIBRARY cholmod REQUIRED)
find_library(UMFPACK_LIBRARY umfpack REQUIRED)

find_path(MUMPS_INCLUDE_DIR dmumps_c.h HINTS ${PETSc_INCLUDE_DIRS} PATH_SUFFIXES MUMPS REQUIRED)
find_library(MUMPS_LIBRARY dmumps HINTS ${PETSc_LIBRARY_DIRS} REQUIRED)

find_package(fmt 9 REQUIRED)
find_package(hwy 1.0 REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)

add_library(skipm_dependencies INTERFACE)
target_include_directories(
  skipm_dependencies SYSTEM INTERFACE ${CBLAS_INCLUDE_DIR} ${LAPACKE_INCLUDE_DIR}
                                      ${RANDOM123_INCLUDE_DIR} ${CHOLMOD_INCLUDE_DIR}
                                      ${MUMPS_INCLUDE_DIR})
target_link_libraries(
  skipm_dependencies
  INTERFACE MPI::MPI_CXX PkgConfig::SLEPc PkgConfig::PETSc ${LAPACKE_LIBRARY} LAPACK::LAPACK
            hwy::hwy fmt::fmt ${CHOLMOD_LIBRARY} ${UMFPACK_LIBRARY}
            ${MUMPS_LIBRARY} ${CMAKE_DL_LIBS})

# Only the program reads files and options.
if(NOT SKIPM_PROGRAM)
  return()
endif()

set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 1.10.7 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "The HDF5 in ${HDF5_INCLUDE_DIRS} was built without MPI")
endif()

find_package(ZLIB REQUIRED)
find_package(CLI11 2 REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)

add_library(skipm_file_dependencies INTERFACE)
target_include_directories(skipm_file_dependencies SYSTEM INTERFACE ${FAST_FLOAT_INCLUDE_DIR})
target_link_libraries(skipm_file_dependencies INTERFACE HDF5::HDF5 ZLIB::ZLIB
                                                        nlohmann_json::nlohmann_json)
