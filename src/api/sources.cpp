// The functions of skipm/storage.hpp and skipm/column_source.hpp.

#include <utility>

#include "api/solve.hpp"
#include "linalg/matrix/matrix_storage.hpp"
#include "parallel/collective_error.hpp"
#include "solve/generation_loop.hpp"
#include "solve/input/validated_problem.hpp"

namespace skipm {
namespace {

template <typename Real>
std::shared_ptr<const MatrixStorage> borrowed_storage(std::size_t rows, std::size_t cols,
                                                      std::span<const Real> values,
                                                      EntryType type) {
  require(rows == 0 ? values.empty() : values.size() % rows == 0 && values.size() / rows == cols,
          "a dense matrix must have rows * cols values");
  return std::make_shared<MatrixStorage>(MatrixStorage{
      .rows = rows, .cols = cols, .matrix = dense_view(values.data(), type, rows, cols)});
}

}  // namespace

std::shared_ptr<const MatrixStorage> narrow_storage(std::size_t rows, std::size_t cols,
                                                    std::span<const float> values) {
  return borrowed_storage(rows, cols, values, EntryType::float32);
}

std::shared_ptr<const MatrixStorage> narrow_storage(std::size_t rows, std::size_t cols,
                                                    std::span<const std::int16_t> values) {
  return borrowed_storage(rows, cols, values, EntryType::int16);
}

std::shared_ptr<const MatrixStorage> narrow_storage(std::size_t rows, std::size_t cols,
                                                    std::span<const std::int8_t> values) {
  return borrowed_storage(rows, cols, values, EntryType::int8);
}

std::shared_ptr<const MatrixStorage> narrow_storage(std::size_t rows, std::size_t cols,
                                                    std::span<const std::uint8_t> values) {
  return borrowed_storage(rows, cols, values, EntryType::uint8);
}

std::shared_ptr<const MatrixStorage> operator_storage(std::size_t rows, std::size_t cols,
                                                      std::shared_ptr<MatrixOperator> products) {
  require(products != nullptr, "the operator is null");
  return std::make_shared<MatrixStorage>(
      MatrixStorage{.rows = rows, .cols = cols, .products = std::move(products)});
}

SourceResult solve_with_source(MPI_Comm mpi_comm, const Problem& problem, ColumnSource& source,
                               const Options& options, const Observer& observer) {
  SourceResult result;
  in_solve_scope(mpi_comm, options, observer, [&](SolveScope& scope) {
    const Communicator& comm = scope.context().comm();
    require(!comm.any(problem.hessian || problem.storage),
            "a problem with a column source can have neither a Q nor a storage");
    require_valid_matrix(comm, problem);
    // Without columns of its own, a problem need not say how many rows its matrix has.
    const Columns none = SparseColumns{.rows = problem.rows()};
    const bool has_own = comm.any(local_cols(problem.matrix) > 0);
    const ValidatedProblem own(comm, {problem, analyse(has_own ? problem.matrix : none)});
    result = generate_columns(scope, own.problem(), source);
  });
  return result;
}

}  // namespace skipm
