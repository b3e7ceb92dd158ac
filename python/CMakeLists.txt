find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m pybind11 --cmakedir OUTPUT_VARIABLE pybind11_hint
                OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
# An older one builds without complaint, and garbles the arrays of NumPy 2.
find_package(pybind11 2.13 CONFIG REQUIRED HINTS ${pybind11_hint})

# The module holds the solver's code, so that a wheel needs no installed skipm.
Python_add_library(skipm_python MODULE WITH_SOABI module.cpp conversions.cpp)
target_link_libraries(skipm_python PRIVATE pybind11::headers skipm_solver skipm_files)
target_compile_definitions(skipm_python PRIVATE SKIPM_VERSION="${PROJECT_VERSION}")
target_compile_options(skipm_python PRIVATE -O1) # It compiles sooner, and does no heavy work.
set_target_properties(skipm_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY skipm
                                              CXX_VISIBILITY_PRESET hidden)

if(SKBUILD)
  install(TARGETS skipm_python DESTINATION skipm)
  install(TARGETS skipm_program DESTINATION ${SKBUILD_SCRIPTS_DIR})
else()
  # The package can then be imported from this folder of the build tree.
  file(GLOB modules RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS skipm/*.py)
  foreach(module IN LISTS modules)
    configure_file(${module} ${module} COPYONLY)
  endforeach()
endif()
