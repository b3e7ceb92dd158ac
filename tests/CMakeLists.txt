find_package(GTest REQUIRED)

set(SKIPM_DATA_DIR "" CACHE PATH "Folder of the public test sets. Without it, their tests skip.")

set(SKIPM_TEST_PYTHON "" CACHE FILEPATH "A Python for the tests that need one")

# Every test of the library runs on each number of ranks, and must hold on all of them.
file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.cpp)
add_executable(unit_tests ${unit_sources} support/mpi_main.cpp support/fixtures.cpp
                          support/block_models.cpp support/planted.cpp support/qp_models.cpp
                          support/traffic.cpp)

# PETSc redefines the MPI functions as macros.
set_source_files_properties(support/traffic.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# These use the shared library as a host program does.
file(GLOB library_sources CONFIGURE_DEPENDS library/*_test.cpp)
add_executable(library_tests ${library_sources} library/support.cpp)
target_link_libraries(library_tests PRIVATE skipm::skipm PkgConfig::SLEPc GTest::gmock
                                            ${CMAKE_DL_LIBS})

# These start the program, on the ranks that each test chooses.
file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(cli_tests ${cli_sources} support/program.cpp)
add_executable(sabotaged_skipm support/saboteur.cpp)
target_link_libraries(sabotaged_skipm PRIVATE skipm_cli)
add_dependencies(cli_tests skipm_program sabotaged_skipm)
target_compile_definitions(
  cli_tests PRIVATE SKIPM_PROGRAM="$<TARGET_FILE:skipm_program>"
                    SKIPM_SABOTAGED_PROGRAM="$<TARGET_FILE:sabotaged_skipm>"
                    SKIPM_MPIEXEC="${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG}"
                    SKIPM_EXAMPLES="${PROJECT_SOURCE_DIR}/examples"
                    SKIPM_RELEASED_FILES="${CMAKE_CURRENT_SOURCE_DIR}/compatibility"
                    $<$<BOOL:${SKIPM_HAS_OPEN_MPI}>:SKIPM_HAS_OPEN_MPI>)

target_link_libraries(unit_tests PRIVATE skipm_tools GTest::gmock)
target_link_libraries(cli_tests PRIVATE GTest::gmock GTest::gtest_main fmt::fmt
                                        nlohmann_json::nlohmann_json)
foreach(target IN ITEMS unit_tests library_tests cli_tests)
  target_include_directories(${target} PRIVATE .)
  if(NOT CMAKE_UNITY_BUILD)
    target_precompile_headers(${target} PRIVATE <filesystem> <fstream> <random> <span>
                              <fmt/format.h> <gmock/gmock.h>)
  endif()
  # The time to compile the tests outweighs the time that their own code runs.
  target_compile_options(${target} PRIVATE -O0)
endforeach()

if(SKIPM_SANITIZE)
  add_library(sanitizer_settings OBJECT support/sanitizers.cpp)
  foreach(target IN ITEMS unit_tests library_tests cli_tests sabotaged_skipm skipm_program
                          basis_pursuit cutting_stock pattern_source petsc_program workshop)
    target_sources(${target} PRIVATE $<TARGET_OBJECTS:sanitizer_settings>)
    set_target_properties(${target} PROPERTIES ENABLE_EXPORTS ON)
  endforeach()
endif()

# Open MPI must be told that root, and more ranks than cores, are meant. Waiting ranks should yield,
# those of MPICH too, and on one node there is no network to probe for.
set(environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OMPI_MCA_mpi_yield_when_idle=1
    OMPI_MCA_pml=ob1 OMPI_MCA_odls_base_sigkill_timeout=0 MPIR_CVAR_CH4_PROGRESS_THROTTLE=1
    MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT=10 SKIPM_DATA_DIR=${SKIPM_DATA_DIR})

# The suite in a file some_name_test.cpp is SomeName.
function(suite_of source variable)
  get_filename_component(stem ${source} NAME_WE)
  string(REGEX REPLACE "_test$" "" stem ${stem})
  string(REPLACE "_" ";" words ${stem})
  set(suite "")
  foreach(word IN LISTS words)
    string(SUBSTRING ${word} 0 1 head)
    string(SUBSTRING ${word} 1 -1 tail)
    string(TOUPPER ${head} head)
    string(APPEND suite ${head}${tail})
  endforeach()
  set(${variable} ${suite} PARENT_SCOPE)
endfunction()

function(add_suite name timeout)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES TIMEOUT ${timeout} ENVIRONMENT "${environment}"
                                          FAIL_REGULAR_EXPRESSION " 0 tests from 0 test suites")
endfunction()

# add_on_ranks(NAME "RANKS;…" COMMAND…)
function(add_on_ranks name rank_counts)
  foreach(ranks IN LISTS rank_counts)
    add_suite(${name}.${ranks} 600 ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${ARGN})
  endforeach()
endfunction()

foreach(kind IN ITEMS unit library)
  foreach(source IN LISTS ${kind}_sources)
    suite_of(${source} suite)
    add_on_ranks(${suite} "1;2;3" $<TARGET_FILE:${kind}_tests> --gtest_filter=${suite}.*)
  endforeach()
endforeach()
# Otherwise glibc counts the blocks in its cache as in use.
set_property(TEST Leaks.1 Leaks.2 Leaks.3 APPEND PROPERTY ENVIRONMENT
                                                          GLIBC_TUNABLES=glibc.malloc.tcache_count=0)
add_on_ranks(Messages "8;32" $<TARGET_FILE:unit_tests> --gtest_filter=Messages.*)
add_on_ranks(Hosts 4 $<TARGET_FILE:library_tests> --gtest_filter=Hosts.*)
add_on_ranks(ExampleCuttingStock "1;2;3" $<TARGET_FILE:cutting_stock>)
add_on_ranks(ExamplePatternSource "1;2;3" $<TARGET_FILE:pattern_source>)
add_on_ranks(ExampleBasisPursuit "1;2;3" $<TARGET_FILE:basis_pursuit>)
add_on_ranks(ExamplePetscProgram "1;2;3" $<TARGET_FILE:petsc_program>)
add_suite(ExampleWorkshop 600 workshop)
foreach(source IN LISTS cli_sources)
  suite_of(${source} suite)
  add_suite(${suite} 600 cli_tests --gtest_filter=${suite}.*)
endforeach()

# These need glpsol, and a Python with the packages of scripts/requirements-test.txt.
if(SKIPM_TEST_PYTHON)
  list(APPEND environment SKIPM_PROGRAM=$<TARGET_FILE:skipm_program> PYTHONDONTWRITEBYTECODE=1
       SKIPM_BUILD_DIR=${PROJECT_BINARY_DIR})
  set(pytest ${SKIPM_TEST_PYTHON} -m pytest -q -p no:cacheprovider)
  set(cluster ${CMAKE_CURRENT_SOURCE_DIR}/cluster)
  add_suite(OtherTools 600 ${pytest} ${CMAKE_CURRENT_SOURCE_DIR}/interop)
  add_suite(Kills 600 ${pytest} -s ${cluster}/test_kills.py)
  add_suite(Studies 600 ${pytest} ${cluster}/test_studies.py)
  add_suite(Slurm 600 ${PROJECT_SOURCE_DIR}/scripts/private_slurm.sh ${pytest}
            ${cluster}/test_slurm.py)
  set_tests_properties(Slurm PROPERTIES SKIP_RETURN_CODE 77)
  if(SKIPM_DATA_DIR)
    set(solve_folder ${SKIPM_TEST_PYTHON} ${PROJECT_SOURCE_DIR}/scripts/solve_folder.py)
    add_suite(PublicNetlib 600 ${solve_folder} ${SKIPM_DATA_DIR}/netlib --ranks 2 --max-rows 1000)
  endif()
endif()

if(SKIPM_TEST_PYTHON AND NOT SKIPM_SANITIZE)
  add_suite(Packages 1200 ${pytest} ${CMAKE_CURRENT_SOURCE_DIR}/packages)
endif()

if(SKIPM_TEST_PYTHON AND SKIPM_PYTHON)
  list(APPEND environment PYTHONPATH=${PROJECT_BINARY_DIR}/python
       SKIPM_MPIEXEC=${MPIEXEC_EXECUTABLE})
  set(python_tests ${CMAKE_CURRENT_SOURCE_DIR}/python)
  add_suite(Python 600 ${pytest} ${python_tests} --ignore=${python_tests}/test_ranks.py
            --ignore=${python_tests}/test_linopy.py)
  add_on_ranks(PythonLinopy "1;2" ${pytest} ${python_tests}/test_linopy.py)
  add_on_ranks(PythonRanks "1;2;3" ${pytest} ${python_tests}/test_ranks.py)
  add_on_ranks(ExampleWideLp 2 ${SKIPM_TEST_PYTHON} -m mpi4py
               ${PROJECT_SOURCE_DIR}/examples/wide_lp.py)
endif()
