# A project of its own: copy this folder to start one.
cmake_minimum_required(VERSION 3.22)
project(skipm_examples LANGUAGES C CXX)

if(NOT TARGET skipm::skipm)
  find_package(skipm 1.2 REQUIRED)
endif()

add_executable(basis_pursuit basis_pursuit.cpp)
target_link_libraries(basis_pursuit PRIVATE skipm::skipm)

add_executable(cutting_stock cutting_stock.cpp)
target_link_libraries(cutting_stock PRIVATE skipm::skipm)

add_executable(pattern_source pattern_source.cpp)
target_link_libraries(pattern_source PRIVATE skipm::skipm)

add_executable(workshop workshop.c)
set_target_properties(workshop PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
target_link_libraries(workshop PRIVATE skipm::skipm)

add_executable(petsc_program petsc_program.cpp)
target_link_libraries(petsc_program PRIVATE skipm::petsc)
