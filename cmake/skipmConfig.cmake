# Defines skipm::skipm and skipm::petsc. The library is shared, so of its dependencies a program needs only MPI.
include(CMakeFindDependencyMacro)
foreach(skipm_language IN ITEMS CXX C Fortran)
  if(CMAKE_${skipm_language}_COMPILER_LOADED)
    set(skipm_mpi ${skipm_language})
    break()
  endif()
endforeach()
find_dependency(MPI COMPONENTS ${skipm_mpi})
include(${CMAKE_CURRENT_LIST_DIR}/skipmTargets.cmake)

# A project without C++ uses skipm/skipm.h, with the MPI of its own language.
if(NOT skipm_mpi STREQUAL CXX)
  set_target_properties(skipm::skipm PROPERTIES INTERFACE_LINK_LIBRARIES MPI::MPI_${skipm_mpi}
                                                INTERFACE_COMPILE_FEATURES "")
endif()
