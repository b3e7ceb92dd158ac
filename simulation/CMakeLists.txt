# What `scripts/scaling.sh --simulate` preloads into the program. It is not installed.
add_library(skipm_simulation MODULE virtual_time.cpp collectives.cpp messages.cpp)
target_link_libraries(skipm_simulation PRIVATE MPI::MPI_CXX ${CMAKE_DL_LIBS})
set_target_properties(skipm_simulation PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
