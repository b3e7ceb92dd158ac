#include <algorithm>
#include <utility>

#include "api/turns.hpp"
#include "io/hdf5/hdf5.hpp"
#include "io/model_file.hpp"
#include "io/text/tokens.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/memory.hpp"
#include "parallel/route.hpp"
#include "parallel/runtime.hpp"
#include "skipm/files.hpp"
#include "solve/input/validated_problem.hpp"
#include "solve/input/validation.hpp"

namespace skipm {
namespace {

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

ModelFile read_file(MPI_Comm mpi_comm, const std::string& path,
                    const std::optional<Options>& to_solve, Integers integers) {
  const auto turn = take_turn();
  const hdf5::KeptHandler kept;
  const Communicator comm(mpi_comm);
  if (to_solve) validate(comm, *to_solve);
  const MemoryLimit limit(to_solve.value_or(Options{}).memory_limit);
  std::optional<PetscSession> petsc;  // The forecast for a limit logs its phases.
  if (to_solve && to_solve->memory_limit < kInfinity) petsc.emplace(comm);
  Model model = read_model(comm, path, to_solve);
  require(model.discrete_cols() == 0 || integers == Integers::relax,
          fmt::format("{}: {} variables are integer or semi-continuous, and their relaxation was "
                      "not asked for",
                      path, model.discrete_cols()));
  return {.problem = std::move(model.problem),
          .names = {std::move(model.name), std::move(model.row_names), std::move(model.col_names)},
          .warnings = std::move(model.warnings)};
}

}  // namespace

ModelFile read_problem(MPI_Comm comm, const std::string& path, Integers integers) {
  return read_file(comm, path, std::nullopt, integers);
}

ModelFile open_problem(MPI_Comm comm, const std::string& path, const Options& options,
                       Integers integers) {
  return read_file(comm, path, options, integers);
}

std::vector<std::string> write_problem(MPI_Comm mpi_comm, const std::string& path,
                                       const Problem& problem, const ModelNames& names) {
  const auto turn = take_turn();
  const hdf5::KeptHandler kept;
  const Communicator comm(mpi_comm);
  require_model_output(comm, path);
  require_valid_matrix(comm, problem);
  Columns matrix = problem.storage ? in_arrays(comm, *problem.storage) : borrowed(problem.matrix);
  const ValidatedProblem validated(comm, {problem, analyse(matrix)});
  validate_names(comm, problem, names);

  Model model;
  model.problem = vectors_of(validated.problem());
  model.problem.matrix = std::move(matrix);
  model.problem.hessian = problem.hessian;
  model.name = names.model;
  model.row_names = names.rows;
  model.col_names = names.cols;
  std::vector<std::string> warnings = fit_to_format(comm, model, path);
  write_model(comm, model, path);
  return warnings;
}

}  // namespace skipm
