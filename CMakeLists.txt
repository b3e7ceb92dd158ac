cmake_minimum_required(VERSION 3.22)
project(
  skipm
  VERSION 1.2.0
  DESCRIPTION "Interior-point solver for wide linear and quadratic programs, over MPI"
  LANGUAGES C CXX)

option(SKIPM_PROGRAM "Build the skipm program, besides the library" ${PROJECT_IS_TOP_LEVEL})
option(SKIPM_PYTHON "Build the Python package (needs pybind11)" OFF)
option(SKIPM_TESTS "Build the tests and the examples" OFF)
option(SKIPM_BENCHMARKS "Build the benchmarks" OFF)
option(SKIPM_SANITIZE "Build with ASan and UBSan" OFF)
option(SKIPM_FUZZER "Build the parsers' fuzzer, with sanitizers (needs Clang)" OFF)
option(SKIPM_WERROR "Treat warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
# Libraries from a cluster's modules must still be found after installing.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
# Most of the time to compile a file goes into library headers, so a folder is compiled as one file.
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)
endif()

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)

# No -march: the binary must run on any node, and the kernels choose their instructions at run
# time. A parent project may have no build type, or -ffast-math, which would remove the tests for
# infinity.
add_compile_options(-Wall -Wextra -Wconversion -Wshadow -fno-fast-math -fno-math-errno
                    $<$<CONFIG:>:-O3> $<$<BOOL:${SKIPM_WERROR}>:-Werror>
                    $<$<COMPILE_LANG_AND_ID:CXX,Clang>:-Wno-pass-failed>)

if(SKIPM_SANITIZE OR SKIPM_FUZZER)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
                      -fno-omit-frame-pointer $<$<BOOL:${SKIPM_FUZZER}>:-fsanitize=fuzzer-no-link>)
  add_link_options(-fsanitize=address,undefined)
endif()

add_subdirectory(src)
if(SKIPM_PROGRAM AND CMAKE_SYSTEM_NAME STREQUAL Linux)
  add_subdirectory(simulation)
endif()
if(SKIPM_PYTHON)
  add_subdirectory(python)
endif()
if(SKIPM_FUZZER OR SKIPM_TESTS)
  add_subdirectory(tests/fuzz)
endif()
if(SKIPM_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
if(SKIPM_TESTS)
  enable_testing()
  add_subdirectory(examples)
  add_subdirectory(tests)
endif()
if(NOT SKBUILD)
  include(cmake/Install.cmake)
endif()
