#include <algorithm>
#include <utility>

#include "api/turns.hpp"
#include "io/hdf5/hdf5.hpp"
#include "io/model_file.hpp"
#include "io/text/tokens.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/route.hpp"
#include "skipm/files.hpp"
#include "solve/input/validated_problem.hpp"

namespace skipm {
namespace {

/// skipm silences HDF5's printing of errors, which a host may rely on.
class KeptHdf5Handler {
 public:
  KeptHdf5Handler() { H5Eget_auto2(H5E_DEFAULT, &handler_, &data_); }
  ~KeptHdf5Handler() { H5Eset_auto2(H5E_DEFAULT, handler_, data_); }
  KeptHdf5Handler(const KeptHdf5Handler&) = delete;
  KeptHdf5Handler& operator=(const KeptHdf5Handler&) = delete;

 private:
  H5E_auto2_t handler_ = nullptr;
  void* data_ = nullptr;
};

/// Equal hashes meet on one rank. Collective.
bool has_repeats(const Communicator& comm, std::span<const std::string> names) {
  Indices hashes(names.size());
  std::ranges::transform(names, hashes.begin(), NameHash{});
  std::ranges::sort(hashes, {}, [&](std::size_t hash) { return hash % comm.size(); });
  Indices counts(comm.size());
  for (const std::size_t hash : hashes) ++counts[hash % comm.size()];
  hashes = Route(comm, counts).forward(hashes);
  std::ranges::sort(hashes);
  return comm.any(std::ranges::adjacent_find(hashes) != hashes.end());
}

void validate_names(const Communicator& comm, const Problem& problem, const ModelNames& names) {
  const bool rows_have_names = comm.any(!names.rows.empty());
  const bool cols_have_names = comm.any(!names.cols.empty());
  fail_together(comm, [&] {
    require(names.rows.size() == (rows_have_names ? problem.rows() : 0),
            "there must be a name for each row, or none");
    require(names.cols.size() == (cols_have_names ? problem.local_cols() : 0),
            "there must be a name for each column, or none");
    const auto fits = [](const std::string& name) {
      return !name.empty() && name.size() <= kLongestWord;
    };
    require(std::ranges::all_of(names.rows, fits) && std::ranges::all_of(names.cols, fits),
            "a name is empty or too long");
    require(names.model.find_first_of("\r\n") == std::string::npos,
            "the model's name must be one line");
  });
  require(!has_repeats(comm, std::span(names.rows).first(comm.is_root() ? names.rows.size() : 0)),
          "two rows have the same name");
  require(!has_repeats(comm, names.cols), "two columns have the same name");
}

/// A dense matrix is not copied.
Columns borrowed(const Columns& matrix) {
  const auto* const dense = std::get_if<DenseColumns>(&matrix);
  if (dense == nullptr) return matrix;
  return DenseColumns{.rows = dense->rows, .cols = dense->cols, .borrowed = dense->entries()};
}

}  // namespace

ModelFile read_problem(MPI_Comm mpi_comm, const std::string& path, Integers integers) {
  const auto turn = take_turn();
  const KeptHdf5Handler kept;
  Model model = read_model(Communicator(mpi_comm), path);
  require(model.discrete_cols() == 0 || integers == Integers::relax,
          fmt::format("{}: {} variables are integer or semi-continuous, and their relaxation was "
                      "not asked for",
                      path, model.discrete_cols()));
  return {.problem = std::move(model.problem),
          .names = {std::move(model.name), std::move(model.row_names), std::move(model.col_names)},
          .warnings = std::move(model.warnings)};
}

std::vector<std::string> write_problem(MPI_Comm mpi_comm, const std::string& path,
                                       const Problem& problem, const ModelNames& names) {
  const auto turn = take_turn();
  const KeptHdf5Handler kept;
  const Communicator comm(mpi_comm);
  require_model_output(comm, path);
  require_valid_shape(comm, problem.matrix);
  const ValidatedProblem validated(comm, problem);
  validate_names(comm, problem, names);

  Model model;
  model.problem = vectors_of(validated.problem());
  model.problem.matrix = borrowed(problem.matrix);
  model.problem.hessian = problem.hessian;
  model.name = names.model;
  model.row_names = names.rows;
  model.col_names = names.cols;
  std::vector<std::string> warnings = fit_to_format(comm, model, path);
  write_model(comm, model, path);
  return warnings;
}

}  // namespace skipm
