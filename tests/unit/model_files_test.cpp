#include <cmath>

#include "io/hdf5/hdf5_reader.hpp"
#include "io/hdf5/hdf5_writer.hpp"
#include "io/model_file.hpp"
#include "io/text/text_writer.hpp"
#include "support/fixtures.hpp"
#include "support/traffic.hpp"

namespace skipm::test {
namespace {

using testing::HasSubstr;
using Datasets = std::map<std::string, Vector>;

class ModelFiles : public FileTest {
 protected:
  Lp round_trip(const Lp& lp, Storage storage, std::string_view name) {
    Model model;
    model.problem = spread(world, lp, storage);
    write_model(world, model, path(name));
    return gather(world, read_model(world, path(name)).problem);
  }

  /// A CSC model with some datasets changed. An empty one is left out.
  Lp read_csc(Datasets changes) {
    changes.merge(Datasets{{"A/data", {1, 2, 3, 4}},
                           {"A/indices", {1, 0, 1, 1}},
                           {"A/indptr", {0, 2, 2, 4}},
                           {"b", {5, 6}},
                           {"c", {7, 8, 9}}});
    Hdf5Writer file(world, path("csc.h5"));
    for (const auto& [name, values] : changes) {
      if (!values.empty()) file.write_replicated(name, values);
    }
    file.commit();
    return gather(world, read_model(world, path("csc.h5")).problem);
  }

  std::string csc_error(const Datasets& changes) {
    return error_of([&] { read_csc(changes); });
  }

  const Lp general{.a = {{1, 0, 0, 0, 0.1, 0},
                         {0, 0, -1e-7, 0, 0, 0},
                         {0, 2, 0, 0, 0, 0},
                         {3, 0, 0, 0, 1.0 / 3, 0},
                         {0, 1, 0, 0, 0, 0}},
                   .row_lower = {1, -kInf, -2, -1, -kInf},
                   .row_upper = {1, 3, kInf, 0.5, kInf},
                   .cost = {1, 0, -2.5, 0, 1e10, 0},
                   .col_lower = {0, -kInf, -kInf, 2, -3, 1},
                   .col_upper = {kInf, kInf, -1, 2, -1, kInf},
                   .offset = 4.25,
                   .maximize = true};
};

/// With two columns, a third rank has nothing to write but must take part.
TEST_F(ModelFiles, RanksWriteADenseMatrixTogetherAndEachSyncsIt) {
  for (const std::size_t cols : {2U, 50U}) {
    const Lp lp = random_matrix(300, cols, 1);
    const Traffic before = traffic_so_far();
    EXPECT_EQ(round_trip(lp, Storage::dense, "model.h5").a, lp.a);
    const Traffic traffic = traffic_so_far() - before;
    EXPECT_GE(traffic.syncs, 1U);
    EXPECT_GE(traffic.joint_writes, world.size() > 1 ? 3U : 0U);
  }
}

TEST_F(ModelFiles, EveryFormatKeepsEveryBit) {
  for (const char* name : {"m.h5", "m.mps", "m.mps.gz", "m.mps.bz2", "M.MPS"}) {
    for (const Storage storage : {Storage::sparse, Storage::dense}) {
      EXPECT_EQ(round_trip(general, storage, name), general) << name;
    }
  }
}

TEST_F(ModelFiles, FewerColumnsThanRanks) {
  const Lp lp{{{2}}, {1}, {1}, {3}, {0}, {kInf}};
  for (const char* name : {"m.h5", "m.mps"}) {
    EXPECT_EQ(round_trip(lp, Storage::dense, name), lp);
    EXPECT_EQ(round_trip(lp, Storage::sparse, name), lp);
  }
}

TEST_F(ModelFiles, ADenseMatrixOfSeveralTiles) {
  for (const Lp& lp : {random_matrix(300, 20, 1), random_matrix(2, 40000, 2)}) {
    EXPECT_TRUE(round_trip(lp, Storage::dense, "m.h5").a == lp.a);
  }
}

TEST_F(ModelFiles, ChunkedCompressedIntegersAreRead) {
  round_trip(random_matrix(3, 4, 1), Storage::dense, "m.h5");
  if (world.is_root()) {
    using hdf5::Handle;
    const Handle file(H5Fopen(path("m.h5").c_str(), H5F_ACC_RDWR, H5P_DEFAULT));
    const Handle creation(H5Pcreate(H5P_DATASET_CREATE));
    H5Pset_chunk(creation.get(), 2, hdf5::Shape{2, 3}.data());
    H5Pset_deflate(creation.get(), 4);
    H5Ldelete(file.get(), "A", H5P_DEFAULT);
    const Handle dataset(H5Dcreate2(file.get(), "A", H5T_STD_I16BE, hdf5::make_space({3, 4}).get(),
                                    H5P_DEFAULT, creation.get(), H5P_DEFAULT));
    const std::array<int, 12> values{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, -12};
    H5Dwrite(dataset.get(), H5T_NATIVE_INT, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data());
  }
  MPI_Barrier(world.handle());
  EXPECT_EQ(gather(world, read_model(world, path("m.h5")).problem).a,
            (std::vector<Vector>{{1, 2, 3, 4}, {5, 6, 7, 8}, {9, 10, 11, -12}}));
}

TEST_F(ModelFiles, AnInfiniteBoundKeepsItsSign) {
  const Lp impossible{.a = {{1, 1, 1}, {1, 2, 3}},
                      .row_lower = {kInf, -kInf},
                      .row_upper = {kInf, -kInf},
                      .cost = {1, 1, 1},
                      .col_lower = {kInf, 0, kInf},
                      .col_upper = {5, -kInf, kInf}};
  for (const char* name : {"m.h5", "m.mps", "m.lp"}) {
    EXPECT_EQ(round_trip(impossible, Storage::sparse, name), impossible) << name;
  }
}

TEST_F(ModelFiles, AGzipNameMayHaveCapitals) {
  EXPECT_EQ(round_trip(general, Storage::sparse, "M.MPS.GZ"), general);
  EXPECT_THAT(read_file(path("M.MPS.GZ")), testing::StartsWith("\x1f\x8b"));
}

TEST_F(ModelFiles, CscMayBeUnsortedAndRepeatedAsInSciPy) {
  EXPECT_EQ(read_csc({}),
            (Lp{{{2, 0, 0}, {1, 0, 7}}, {5, 6}, {5, 6}, {7, 8, 9}, {0, 0, 0}, {kInf, kInf, kInf}}));
}

TEST_F(ModelFiles, AnInconsistentHdf5FileIsRefusedWithItsDataset) {
  EXPECT_THAT(csc_error({{"c", {}}}), HasSubstr("csc.h5: 'c': the dataset is missing"));
  EXPECT_THAT(csc_error({{"b", {}}}), HasSubstr("needs either 'b', or"));
  EXPECT_THAT(csc_error({{"c", {1, 2}}}), HasSubstr("'A/indptr': it has 4 entries but needs 3"));
  EXPECT_THAT(csc_error({{"col_upper", {1}}}), HasSubstr("'col_upper': it has 1 entries"));
  EXPECT_THAT(csc_error({{"A/indices", {1, 0, 1, 2}}}), HasSubstr("'A/indices': entry 3 is 2"));
  EXPECT_THAT(csc_error({{"A/indices", {-1, 0, 1, 1}}}), HasSubstr("entry 0 is -1"));
  EXPECT_THAT(csc_error({{"A/indptr", {0, 3, 2, 4}}}), HasSubstr("'A/indptr': it must rise"));
  EXPECT_THAT(csc_error({{"A/indptr", {0, 2, 2, 3}}}), HasSubstr("'A/indptr': it must rise"));
}

TEST_F(ModelFiles, AForeignTruncatedOrNewerFileIsRefused) {
  const auto error_for = [&](const std::string& file) {
    return error_of([&] { read_model(world, file); });
  };
  EXPECT_THAT(error_for(write("text.h5", "hello")), HasSubstr("not an HDF5 file"));
  round_trip(general, Storage::dense, "m.h5");
  const std::string bytes = read_file(path("m.h5"));
  EXPECT_THAT(error_for(write("cut.h5", bytes.substr(0, bytes.size() - 40))),
              HasSubstr("truncated"));

  Hdf5Writer file(world, path("new.h5"));
  file.set_attribute("format_version", 99);
  file.commit();
  EXPECT_THAT(error_for(path("new.h5")), HasSubstr("format version is 99"));
}

TEST_F(ModelFiles, AnUnfinishedWriteLeavesTheOldFileAndNothingElse) {
  const std::string file = write("old", "precious");
  {
    TextWriter out(world, file);
    out.in_rank_order([&] { out.print("{:3000000}", "partial"); });
  }
  { Hdf5Writer(world, file).write_replicated("x", Vector(9)); }
  EXPECT_EQ(files_in_folder(), 1U);
  EXPECT_EQ(read_file(file), "precious");
}

TEST_F(ModelFiles, AFullDiskIsAnErrorOnEveryRank) {
  TextWriter out(world, "/dev/full");
  out.in_rank_order([&] { out.print("{:3000000}", "text"); });
  EXPECT_EQ(error_of([&] { out.commit(); }), "/dev/full: cannot write: No space left on device");
}

}  // namespace
}  // namespace skipm::test
