# cmake --install, with a CMake package and a pkg-config file, and the Debian package. The installed
# tree may be moved.

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/skipm)
install(TARGETS skipm_library skipm_petsc EXPORT skipmTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/skipm TYPE INCLUDE)
install(EXPORT skipmTargets NAMESPACE skipm:: DESTINATION ${package_dir})

include(CMakePackageConfigHelpers)
write_basic_package_version_file(skipmConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/skipmConfig.cmake ${PROJECT_BINARY_DIR}/skipmConfigVersion.cmake
        DESTINATION ${package_dir})

file(RELATIVE_PATH pc_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
string(REGEX REPLACE "/$" "" pc_to_prefix ${pc_to_prefix})
file(RELATIVE_PATH prefix_to_lib ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_LIBDIR})
file(RELATIVE_PATH prefix_to_include ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(TRANSFORM MPI_CXX_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE mpi_includes)
list(TRANSFORM MPI_CXX_COMPILE_DEFINITIONS PREPEND -D OUTPUT_VARIABLE mpi_definitions)
string(JOIN " " mpi_flags ${mpi_includes} ${mpi_definitions})
string(JOIN " " mpi_libraries ${MPI_CXX_LIBRARIES})
configure_file(cmake/skipm.pc.in skipm.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/skipm.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(SKIPM_PROGRAM)
  install(TARGETS skipm_program)
endif()

if(NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()

install(FILES README.md CHANGELOG.md TYPE DOC)
install(DIRECTORY docs examples TYPE DOC USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "skipm maintainers" CACHE STRING "The maintainer of the Debian package")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "The skipm program, and the C++ library with its headers, examples and manual.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS mpi-default-bin)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "mpi-default-dev, libpetsc-real-dev")
include(CPack)
