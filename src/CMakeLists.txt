set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

# add_folders(TARGET TYPE FOLDER...): a library of the sources in and below those folders. Linking it
# opens the internal headers.
function(add_folders target type)
  add_library(${target} ${type})
  foreach(folder IN LISTS ARGN)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${folder})
    target_sources(${target} PRIVATE ${sources})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  target_include_directories(${target} PUBLIC . ${PROJECT_SOURCE_DIR}/include)
  if(NOT CMAKE_UNITY_BUILD)
    target_precompile_headers(
      ${target} PRIVATE <algorithm> <chrono> <cmath> <functional> <map> <memory> <optional> <span>
      <string> <variant> <vector> <fmt/format.h>)
  endif()
endfunction()

add_folders(skipm_solver OBJECT newton solve crossover sifting transform linalg ipm api parallel problem)
target_link_libraries(skipm_solver PUBLIC skipm_dependencies)
target_compile_definitions(skipm_solver PRIVATE SKIPM_VERSION="${PROJECT_VERSION}")
# Highway includes these files from themselves.
set_source_files_properties(
  linalg/dense/dense_kernels.cpp linalg/dense/pair_kernels.cpp linalg/cholesky/update_kernel.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# The library that others use. It shows only what include/skipm declares.
add_library(skipm_library SHARED)
add_library(skipm::skipm ALIAS skipm_library)
target_compile_features(skipm_library PUBLIC cxx_std_20)
target_include_directories(skipm_library PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(skipm_library PUBLIC MPI::MPI_CXX PRIVATE skipm_solver)
set_target_properties(skipm_library PROPERTIES OUTPUT_NAME skipm EXPORT_NAME skipm
                                               VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
if(NOT APPLE)
  configure_file(${PROJECT_SOURCE_DIR}/cmake/symbols.map.in symbols.map @ONLY)
  target_link_options(skipm_library PRIVATE LINKER:--version-script=${CMAKE_CURRENT_BINARY_DIR}/symbols.map)
endif()

add_folders(skipm_capi OBJECT capi)
target_link_libraries(skipm_capi PUBLIC skipm_dependencies)
target_compile_definitions(skipm_capi PRIVATE SKIPM_VERSION="${PROJECT_VERSION}")
target_link_libraries(skipm_library PRIVATE skipm_capi)

# For skipm/petsc.hpp. It names the very PETSc that the library was built with.
add_library(skipm_petsc INTERFACE)
add_library(skipm::petsc ALIAS skipm_petsc)
set_target_properties(skipm_petsc PROPERTIES EXPORT_NAME petsc)
# CMake exports a folder inside the checkout, as that of an environment may be, only in an expression.
foreach(folder IN LISTS PETSc_INCLUDE_DIRS)
  target_include_directories(skipm_petsc SYSTEM INTERFACE $<1:${folder}>)
endforeach()
target_link_libraries(skipm_petsc INTERFACE skipm_library ${PETSc_LINK_LIBRARIES})

if(TARGET skipm_file_dependencies)
  add_folders(skipm_files OBJECT io)
  target_link_libraries(skipm_files PUBLIC skipm_dependencies skipm_file_dependencies)
  target_link_libraries(skipm_library PRIVATE skipm_files)
  target_compile_definitions(skipm_capi PRIVATE SKIPM_HAS_FILES)
endif()

if(NOT SKIPM_PROGRAM)
  return()
endif()

# The solver with its files and generators, for the program, the tests and the benchmarks.
add_folders(skipm_tools STATIC models)
target_link_libraries(skipm_tools PUBLIC skipm_solver skipm_files)

add_folders(skipm_cli OBJECT cli)
target_compile_definitions(skipm_cli PRIVATE SKIPM_VERSION="${PROJECT_VERSION}")
target_link_libraries(skipm_cli PUBLIC skipm_tools PRIVATE CLI11::CLI11 ${CMAKE_DL_LIBS})
# Optimising the option parser would take longer than compiling the solver.
set_source_files_properties(cli/arguments.cpp PROPERTIES COMPILE_OPTIONS -O0
                                                         SKIP_PRECOMPILE_HEADERS ON)

add_executable(skipm_program)
target_link_libraries(skipm_program PRIVATE skipm_cli)
set_target_properties(skipm_program PROPERTIES OUTPUT_NAME skipm RUNTIME_OUTPUT_DIRECTORY
                                                                 ${PROJECT_BINARY_DIR})
