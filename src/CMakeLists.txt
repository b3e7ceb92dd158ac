function(skipm_sources variable)
  list(TRANSFORM ARGN APPEND "/*.cpp")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${ARGN})
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME folder)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
  set(${variable} ${sources} PARENT_SCOPE)
endfunction()

# The solver.
skipm_sources(sources parallel matrix sketch newton ipm presolve verify solve)
add_library(skipm STATIC ${sources})
add_library(skipm::skipm ALIAS skipm)
target_compile_features(skipm PUBLIC cxx_std_20)
target_include_directories(skipm PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE .)
target_link_libraries(skipm PUBLIC MPI::MPI_CXX PRIVATE skipm_dependencies)

# Files and formulations. Linking this also opens the solver's internal headers.
skipm_sources(sources io models)
add_library(skipm_tools STATIC ${sources})
target_include_directories(skipm_tools PUBLIC .)
target_link_libraries(skipm_tools PUBLIC skipm skipm_dependencies HDF5::HDF5 ZLIB::ZLIB
                                         nlohmann_json::nlohmann_json)

# The program.
skipm_sources(sources cli)
add_library(skipm_cli OBJECT ${sources})
target_compile_definitions(skipm_cli PRIVATE SKIPM_VERSION="${PROJECT_VERSION}")
target_link_libraries(skipm_cli PUBLIC skipm_tools PRIVATE CLI11::CLI11)
add_executable(skipm_program)
target_link_libraries(skipm_program PRIVATE skipm_cli)
set_target_properties(skipm_program PROPERTIES OUTPUT_NAME skipm RUNTIME_OUTPUT_DIRECTORY
                                                                 ${PROJECT_BINARY_DIR})

# Highway includes this file from itself.
set_source_files_properties(matrix/dense_kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# Most of the time to compile a file goes into these headers.
foreach(target IN ITEMS skipm skipm_tools skipm_cli)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  target_precompile_headers(
    ${target} PRIVATE <algorithm> <chrono> <cmath> <functional> <map> <memory> <optional> <span>
    <string> <variant> <vector> <fmt/format.h>)
endforeach()

# Optimising the option parser would take longer than compiling the solver.
set_source_files_properties(cli/arguments.cpp PROPERTIES COMPILE_OPTIONS -O0
                                                         SKIP_PRECOMPILE_HEADERS ON)
