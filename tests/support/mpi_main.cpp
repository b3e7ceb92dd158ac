#include "parallel/runtime.hpp"
#include "support/failure_printer.hpp"

int main(int argc, char** argv) {
  const skipm::Runtime runtime;
  return skipm::test::run_tests_on_all_ranks(argc, argv);
}
