cmake_minimum_required(VERSION 3.22)
project(skipm VERSION 0.1.0 LANGUAGES C CXX)

option(SKIPM_TESTS "Build the tests" OFF)
option(SKIPM_BENCHMARKS "Build the benchmarks" OFF)
option(SKIPM_FUZZER "Build the parsers' fuzzer, with sanitizers (needs Clang)" OFF)
option(SKIPM_WERROR "Treat warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(cmake/Dependencies.cmake)

# No -march: the binary must run on any node, and the kernels choose their instructions at run
# time. -fopenmp-simd lets marked loops reorder their sums, and starts no threads.
add_compile_options(-Wall -Wextra -Wconversion -Wshadow -fopenmp-simd -fno-math-errno
                    $<$<BOOL:${SKIPM_WERROR}>:-Werror>)

if(SKIPM_FUZZER)
  add_compile_options(-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all
                      -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

add_subdirectory(src)
if(SKIPM_FUZZER OR SKIPM_TESTS)
  add_subdirectory(tests/fuzz)
endif()
if(SKIPM_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
if(SKIPM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
