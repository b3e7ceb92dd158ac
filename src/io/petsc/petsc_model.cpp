#include "io/petsc/petsc_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "io/files/file_format.hpp"
#include "io/loose_columns.hpp"
#include "io/petsc/petsc_file.hpp"
#include "linalg/matrix/storage.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/memory.hpp"
#include "parallel/partition.hpp"

namespace skipm {
namespace {

/// Sparse entries are read in pieces of this many.
constexpr std::size_t kPiece = std::size_t{1} << 18;

/// A sparse entry is held twice on its way to its final rank.
constexpr double kBytesPerLooseEntry = 32;

void read_vectors(PetscFile& file, const Share& cols, Problem& problem) {
  const std::size_t count = file.vecs().size();
  if (count < 2 || count > 5) {
    file.fail(
        fmt::format("the Mat is followed by {} Vecs, but a model needs b and c, or row_lower, "
                    "row_upper and c, and may add col_lower and col_upper",
                    count));
  }
  std::size_t next = 0;
  const auto read = [&](const char* name, const Share& share) {
    const PetscFile::Vec& vec = file.vecs()[next++];
    if (vec.length != share.global) {
      file.fail(fmt::format("Vec {} is {}, and has {} entries but needs {}", next, name, vec.length,
                            share.global));
    }
    return file.reals(vec.values_at, share.first, share.local);
  };
  const Share rows{0, file.mat().rows, file.mat().rows};
  const bool equations = count % 2 == 0;
  problem.row_lower = read(equations ? "b" : "row_lower", rows);
  problem.row_upper = equations ? problem.row_lower : read("row_upper", rows);
  problem.cost = read("c", cols);
  problem.col_lower = next < count ? read("col_lower", cols) : Vector(cols.local);
  problem.col_upper = next < count ? read("col_upper", cols) : Vector(cols.local, kInfinity);
  for (Vector* v :
       {&problem.row_lower, &problem.row_upper, &problem.col_lower, &problem.col_upper}) {
    std::transform(v->begin(), v->end(), v->begin(), as_bound);
  }
}

void read_dense(PetscFile& file, const Share& cols, DenseColumns& matrix) {
  for (std::size_t i = 0; i < matrix.rows; ++i) {
    const Vector row = file.reals(file.mat().values_at, i * cols.global + cols.first, cols.local);
    for (std::size_t j = 0; j < cols.local; ++j) matrix.values[i + j * matrix.rows] = row[j];
  }
}

/// Keeps those of `count` entries of row i, from entry `first` of the file, that lie in `cols`.
void read_entries(PetscFile& file, std::size_t i, std::size_t first, std::size_t count,
                  const Share& cols, LooseColumns& loose) {
  const auto indices = file.integers(file.mat().col_indices_at, first, count);
  const Vector values = file.reals(file.mat().values_at, first, count);
  for (std::size_t k = 0; k < count; ++k) {
    const auto j = static_cast<std::size_t>(indices[k]);
    if (j >= cols.global) file.fail(fmt::format("row {} has an entry in column {}", i, indices[k]));
    if (j >= cols.first && j < cols.end()) loose.add_entry(j - cols.first, i, values[k]);
  }
}

LooseColumns read_sparse(PetscFile& file, const Share& cols, const Problem& problem) {
  LooseColumns loose;
  for (std::size_t j = 0; j < cols.local; ++j) {
    loose.columns.push_back(
        {cols.first + j, problem.cost[j], problem.col_lower[j], problem.col_upper[j]});
  }
  const PetscFile::Mat& mat = file.mat();
  const auto lengths = file.integers(mat.row_lengths_at, 0, mat.rows);
  std::size_t done = 0;
  for (std::size_t i = 0; i < mat.rows; ++i) {
    const auto length = static_cast<std::size_t>(lengths[i]);
    if (length > *mat.nonzeros - done) file.fail(fmt::format("row {} has too many entries", i));
    for (std::size_t k = 0; k < length; k += kPiece) {
      read_entries(file, i, done + k, std::min(kPiece, length - k), cols, loose);
    }
    done += length;
  }
  if (done != *mat.nonzeros) file.fail("the rows have fewer entries than the Mat");
  return loose;
}

}  // namespace

bool reads_as_petsc(const Communicator& comm, const std::string& path) {
  return format_of(path) == FileFormat::petsc ||
         comm.agree(comm.is_root() && PetscFile::integer_width(path));
}

Model read_petsc_model(const Communicator& comm, const std::string& path) {
  std::optional<PetscFile> file;
  Model model;
  Share cols;
  fail_together(comm, [&] {
    file.emplace(path);
    if (file->mat().rows > kMaxRows) file->fail("the Mat has too many rows");
    cols = even_share(comm, file->mat().cols);
    read_vectors(*file, cols, model.problem);
  });

  const PetscFile::Mat& mat = file->mat();
  if (!mat.nonzeros) {
    DenseColumns matrix = allocate_dense(comm, mat.rows, cols.local);
    fail_together(comm, [&] { read_dense(*file, cols, matrix); });
    model.problem.matrix = std::move(matrix);
    return model;
  }
  require_memory(comm,
                 kBytesPerLooseEntry * static_cast<double>(even_share(comm, *mat.nonzeros).local),
                 path + ": the model");
  LooseColumns loose;
  fail_together(comm, [&] { loose = read_sparse(*file, cols, model.problem); });
  model.problem.cost = model.problem.col_lower = model.problem.col_upper = {};
  distribute(comm, std::move(loose), mat.rows, model);
  model.problem.matrix =
      choose_storage(comm, std::get<SparseColumns>(std::move(model.problem.matrix)));
  return model;
}

}  // namespace skipm
