# With SKIPM_FUZZER, which needs Clang, this is a program. Otherwise it is only compiled.
if(SKIPM_FUZZER)
  add_executable(parsers_fuzzer parsers_fuzzer.cpp)
  target_link_options(parsers_fuzzer PRIVATE -fsanitize=fuzzer)
else()
  add_library(parsers_fuzzer OBJECT parsers_fuzzer.cpp)
endif()
target_include_directories(parsers_fuzzer PRIVATE ..)
target_link_libraries(parsers_fuzzer PRIVATE skipm_tools)
