#include <sys/mman.h>

#include <memory>

#include "io/hdf5/hdf5.hpp"
#include "io/hdf5/hdf5_matrix.hpp"
#include "linalg/random.hpp"
#include "linalg/sketch/heavy_columns.hpp"
#include "parallel/narrow.hpp"
#include "support/fixtures.hpp"

namespace skipm::test {
namespace {

constexpr std::size_t kFar = std::size_t{1} << 32;

/// Indices that do not fit in 32 bits, without the memory that a problem of that size would take.
using LargeIndices = FileTest;

TEST_F(LargeIndices, DenseKernelsReachAnEntryBeyond32Bits) {
  constexpr std::size_t kRows = 1024;
  constexpr std::size_t kLast = kFar / kRows;
  constexpr std::size_t kBytes = (kFar + kRows) * sizeof(double);
  void* const memory = mmap(nullptr, kBytes, PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (world.any(memory == MAP_FAILED)) GTEST_SKIP() << "this system does not overcommit memory";
  const Span values(static_cast<double*>(memory), kFar + kRows);
  values[0] = 2;
  values[kFar] = 3;  // Where a 32-bit offset would wrap around to 0.

  const auto slice = dense_view(values.data(), kRows, kLast + 1)->subset({0, kLast});
  Vector sum(kRows);
  slice->sweep(
      Vector(kRows, 1), [](std::size_t, Span) {}, sum);
  EXPECT_EQ(sum[0], 13);
  munmap(memory, kBytes);
}

TEST_F(LargeIndices, SharesAndCountsAddUp) {
  const Share share = even_share(world, 3 * kFar + 1);
  EXPECT_EQ(share_of(world, share.local).first, share.first);
  EXPECT_EQ(world.sum(share.local), 3 * kFar + 1);
  EXPECT_EQ(world.max(share.end()), 3 * kFar + 1);
  EXPECT_THROW(to_int(kFar / 2), std::length_error);
}

TEST_F(LargeIndices, FarColumnsHaveTheirOwnRandomNumbersAndCanBeHeavy) {
  EXPECT_NE(RandomStream(0, Purpose::sketch, 7).bits(),
            RandomStream(0, Purpose::sketch, kFar + 7).bits());
  ColumnSplit split;
  split_by_score(world, Vector{1, 100, 2}, kFar * (world.rank() + 1), world.size(), split);
  EXPECT_THAT(split.heavy, testing::ElementsAre(1));
}

TEST_F(LargeIndices, Hdf5ColumnsAreReadBeyond32Bits) {
  using hdf5::Handle;
  const Vector column{5, 6};
  if (world.is_root()) {
    const Handle file(H5Fcreate(path("far.h5").c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT));
    const Handle chunked(H5Pcreate(H5P_DATASET_CREATE));
    H5Pset_chunk(chunked.get(), 2, hdf5::Shape{2, 16}.data());
    const Handle a(H5Dcreate2(file.get(), "A", H5T_NATIVE_DOUBLE,
                              hdf5::make_space({2, kFar + 9}).get(), H5P_DEFAULT, chunked.get(),
                              H5P_DEFAULT));
    H5Dwrite(a.get(), H5T_NATIVE_DOUBLE, hdf5::make_space({2, 1}).get(),
             hdf5::select_block(a, {0, kFar + 1}, {2, 1}).get(), H5P_DEFAULT, column.data());
  }
  MPI_Barrier(world.handle());
  DenseColumns read{.rows = 2, .cols = 2, .values = Vector(4, -1)};
  DenseDataset{read.rows}.read(Hdf5Reader(path("far.h5")), {kFar, read.cols}, read.values.data());
  EXPECT_EQ(read.values, (Vector{0, 0, 5, 6}));
}

}  // namespace
}  // namespace skipm::test
