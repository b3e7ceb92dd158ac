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

find_package(OpenMP REQUIRED COMPONENTS CXX)

# MKL holds CBLAS, LAPACKE and ScaLAPACK itself. BLA_VENDOR chooses among several BLAS.
find_package(LAPACK REQUIRED)
add_library(skipm_lapack INTERFACE)
if(LAPACK_LIBRARIES MATCHES "libmkl_")
  find_path(MKL_INCLUDE_DIR mkl_lapacke.h HINTS $ENV{MKLROOT}/include PATH_SUFFIXES mkl REQUIRED)
  target_include_directories(skipm_lapack SYSTEM INTERFACE ${MKL_INCLUDE_DIR})
  target_compile_definitions(skipm_lapack INTERFACE SKIPM_MKL)
else()
  find_path(CBLAS_INCLUDE_DIR cblas.h PATH_SUFFIXES openblas flexiblas REQUIRED)
  find_path(LAPACKE_INCLUDE_DIR lapacke.h PATH_SUFFIXES openblas flexiblas REQUIRED)
  target_include_directories(skipm_lapack SYSTEM INTERFACE ${CBLAS_INCLUDE_DIR}
                                                           ${LAPACKE_INCLUDE_DIR})
  # Some builds of OpenBLAS hold both, and others leave them to libraries of their own.
  foreach(name IN ITEMS lapacke cblas)
    find_library(${name}_LIBRARY ${name})
    if(${name}_LIBRARY)
      target_link_libraries(skipm_lapack INTERFACE ${${name}_LIBRARY})
    endif()
  endforeach()
endif()

include(CheckCXXSymbolExists)
set(CMAKE_REQUIRED_LIBRARIES MPI::MPI_CXX)
check_cxx_symbol_exists(OPEN_MPI mpi.h SKIPM_HAS_OPEN_MPI)
unset(CMAKE_REQUIRED_LIBRARIES)
if(SKIPM_HAS_OPEN_MPI)
  set(scalapack_name scalapack-openmpi)
  set(blacs_name mkl_blacs_openmpi_lp64)
else()
  set(scalapack_name scalapack-mpich)
  set(blacs_name mkl_blacs_intelmpi_lp64)
endif()
set(scalapack_hints ${PETSc_LIBRARY_DIRS} $ENV{MKLROOT}/lib $ENV{MKLROOT}/lib/intel64)
find_library(SCALAPACK_LIBRARY NAMES ${scalapack_name} scalapack mkl_scalapack_lp64
             HINTS ${scalapack_hints} REQUIRED)
target_link_libraries(skipm_lapack INTERFACE ${SCALAPACK_LIBRARY})
if(SCALAPACK_LIBRARY MATCHES "libmkl_")
  find_library(BLACS_LIBRARY ${blacs_name} HINTS ${scalapack_hints} REQUIRED)
  target_link_libraries(skipm_lapack INTERFACE ${BLACS_LIBRARY})
endif()
target_link_libraries(skipm_lapack INTERFACE LAPACK::LAPACK)

find_path(SUITESPARSE_INCLUDE_DIR camd.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(CAMD_LIBRARY camd REQUIRED)
find_library(UMFPACK_LIBRARY umfpack REQUIRED)

find_path(METIS_INCLUDE_DIR metis.h HINTS ${PETSc_INCLUDE_DIRS} REQUIRED)
find_library(METIS_LIBRARY metis HINTS ${PETSc_LIBRARY_DIRS} REQUIRED)

find_path(MUMPS_INCLUDE_DIR dmumps_c.h HINTS ${PETSc_INCLUDE_DIRS} PATH_SUFFIXES MUMPS REQUIRED)
find_library(MUMPS_LIBRARY dmumps HINTS ${PETSc_LIBRARY_DIRS} REQUIRED)

find_package(fmt 9 REQUIRED)
find_package(hwy 1.0 REQUIRED)

add_library(skipm_dependencies INTERFACE)
target_include_directories(skipm_dependencies SYSTEM INTERFACE ${SUITESPARSE_INCLUDE_DIR}
                                                               ${METIS_INCLUDE_DIR}
                                                               ${MUMPS_INCLUDE_DIR})
target_link_libraries(
  skipm_dependencies
  INTERFACE MPI::MPI_CXX OpenMP::OpenMP_CXX PkgConfig::SLEPc PkgConfig::PETSc skipm_lapack hwy::hwy
            fmt::fmt ${CAMD_LIBRARY} ${UMFPACK_LIBRARY} ${METIS_LIBRARY} ${MUMPS_LIBRARY}
            ${CMAKE_DL_LIBS})

# The program and the Python package read files. The library alone does so if it can.
if(SKIPM_PROGRAM OR SKIPM_PYTHON)
  set(need REQUIRED)
else()
  set(need "")
endif()

set(HDF5_PREFER_PARALLEL ON)
# Given a version, the package file of HDF5 2 would refuse every request for a 1.x.
find_package(HDF5 ${need} COMPONENTS C)
find_package(ZLIB ${need})
find_package(BZip2 ${need})
find_package(LibLZMA ${need})
pkg_check_modules(zstd ${need} IMPORTED_TARGET libzstd>=1.4)
find_package(nlohmann_json 3.9 ${need})
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h ${need})

if(HDF5_IS_PARALLEL AND HDF5_VERSION VERSION_GREATER_EQUAL 1.10.7 AND ZLIB_FOUND AND BZIP2_FOUND
   AND LIBLZMA_FOUND AND zstd_FOUND AND nlohmann_json_FOUND AND FAST_FLOAT_INCLUDE_DIR)
  add_library(skipm_file_dependencies INTERFACE)
  target_include_directories(skipm_file_dependencies SYSTEM INTERFACE ${FAST_FLOAT_INCLUDE_DIR})
  target_link_libraries(
    skipm_file_dependencies INTERFACE HDF5::HDF5 ZLIB::ZLIB BZip2::BZip2 LibLZMA::LibLZMA
                                      PkgConfig::zstd nlohmann_json::nlohmann_json)
elseif(need)
  message(FATAL_ERROR "HDF5 1.10.7 or later, built with MPI, is needed, but that in "
                      "${HDF5_INCLUDE_DIRS} is ${HDF5_VERSION} (with MPI: ${HDF5_IS_PARALLEL})")
else()
  message(STATUS "skipm: a dependency of skipm/files.hpp is missing, so the library goes without")
endif()

if(SKIPM_PROGRAM)
  find_package(CLI11 2 REQUIRED)
endif()
