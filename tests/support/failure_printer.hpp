#pragma once

#include <gtest/gtest.h>
#include <mpi.h>

#include <cstdio>

namespace skipm::test {

/// The other ranks report their failures and nothing else.
class FailurePrinter : public testing::EmptyTestEventListener {
 public:
  explicit FailurePrinter(int rank) : rank_(rank) {}

  void OnTestPartResult(const testing::TestPartResult& result) override {
    if (!result.failed()) return;
    std::printf("[rank %d] %s:%d: %s\n", rank_,
                result.file_name() != nullptr ? result.file_name() : "?", result.line_number(),
                result.message());
  }

 private:
  int rank_;
};

/// MPI must be running.
inline int run_tests_on_all_ranks(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank != 0) {
    testing::TestEventListeners& listeners = testing::UnitTest::GetInstance()->listeners();
    delete listeners.Release(listeners.default_result_printer());
    listeners.Append(new FailurePrinter(rank));
  }
  return RUN_ALL_TESTS();
}

}  // namespace skipm::test
