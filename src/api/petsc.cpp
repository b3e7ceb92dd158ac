#include "skipm/petsc.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string_view>
#include <utility>

#include "api/turns.hpp"
#include "linalg/matrix/storage.hpp"
#include "linalg/matrix/transpose.hpp"
#include "linalg/vectors.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/petsc.hpp"
#include "skipm/storage.hpp"
#include "solve/operator_solve.hpp"

namespace skipm {
namespace {

std::size_t to_size(PetscInt index) { return static_cast<std::size_t>(index); }

template <typename Object>
MPI_Comm comm_of(Object object) {
  return PetscObjectComm(reinterpret_cast<PetscObject>(object));
}

template <typename Object>
void require_same_ranks(const Communicator& comm, Object object, std::string_view name) {
  require(comm.has_ranks_of(comm_of(object)),
          fmt::format("{} lives on other ranks than the rest", name));
}

Share share_in(PetscLayout layout) {
  PetscInt first = 0;
  PetscInt end = 0;
  PetscInt global = 0;
  petsc::check(PetscLayoutGetRange(layout, &first, &end));
  petsc::check(PetscLayoutGetSize(layout, &global));
  return {.first = to_size(first), .local = to_size(end - first), .global = to_size(global)};
}

Share share_in(Vec vec) {
  PetscLayout layout = nullptr;
  petsc::check(VecGetLayout(vec, &layout));
  return share_in(layout);
}

/// A Mat, which PETSc distributes by rows, as the source of each rank's columns.
class MatReader {
 public:
  MatReader(const Communicator& comm, Mat mat, std::string_view name) : comm_(comm), mat_(mat) {
    require_same_ranks(comm, mat, name);
    PetscBool assembled = PETSC_FALSE;
    petsc::check(MatAssembled(mat, &assembled));
    require(!comm.any(assembled == PETSC_FALSE), fmt::format("{} is not assembled", name));
    PetscLayout rows = nullptr;
    PetscLayout cols = nullptr;
    petsc::check(MatGetLayouts(mat, &rows, &cols));
    rows_ = share_in(rows);
    cols_ = share_in(cols);
    require(std::max(rows_.global, cols_.global) <= kMaxRows,
            fmt::format("{} is too large: the limit is 2^31 - 2 rows or columns", name));
  }

  /// Whether it is a shell that is too large to write out, and has a transpose.
  [[nodiscard]] bool is_large_shell() const {
    PetscBool has_transpose = PETSC_FALSE;
    petsc::check(MatHasOperation(mat_, MATOP_MULT_TRANSPOSE, &has_transpose));
    return has_type(MATSHELL, MATSHELL) && !is_small_operator(rows_.global, cols_.global) &&
           !comm_.any(has_transpose == PETSC_FALSE);
  }

  [[nodiscard]] const Share& rows() const { return rows_; }
  [[nodiscard]] const Share& cols() const { return cols_; }
  [[nodiscard]] bool is_dense() const { return has_type(MATSEQDENSE, MATMPIDENSE); }

  /// The columns `mine`. Collective.
  [[nodiscard]] SparseColumns sparse_columns(const Share& mine) const {
    petsc::Handle<Mat, MatDestroy> converted;
    if (!is_dense() && !has_type(MATSEQAIJ, MATMPIAIJ))
      petsc::check(MatConvert(mat_, MATAIJ, MAT_INITIAL_MATRIX, converted.out()));
    Mat by_rows = converted.get() != nullptr ? converted.get() : mat_;
    SparseColumns my_rows{.rows = cols_.global};
    for (std::size_t i = rows_.first; i < rows_.end(); ++i) {
      const auto row = static_cast<PetscInt>(i);
      PetscInt count = 0;
      const PetscInt* cols = nullptr;
      const PetscScalar* values = nullptr;
      petsc::check(MatGetRow(by_rows, row, &count, &cols, &values));
      for (PetscInt k = 0; k < count; ++k) push_entry(my_rows, to_size(cols[k]), values[k]);
      petsc::check(MatRestoreRow(by_rows, row, &count, &cols, &values));
      end_column(my_rows);
    }
    canonicalize(my_rows);
    return std::get<SparseColumns>(transposed(comm_, *view_of(my_rows), mine));
  }

  /// This rank's columns of a dense Mat. Collective.
  [[nodiscard]] Columns dense_columns() const {
    DenseColumns my_rows = allocate_dense(comm_, cols_.global, rows_.local);
    PetscInt stride = 0;
    const PetscScalar* values = nullptr;
    petsc::check(MatDenseGetLDA(mat_, &stride));
    petsc::check(MatDenseGetArrayRead(mat_, &values));
    transpose(values, to_size(stride), cols_.global, rows_.local, my_rows.values.data(),
              cols_.global);
    petsc::check(MatDenseRestoreArrayRead(mat_, &values));
    return transposed(comm_, *view_of(Columns(std::move(my_rows))), cols_);
  }

 private:
  [[nodiscard]] bool has_type(MatType serial, MatType parallel) const {
    PetscBool matches = PETSC_FALSE;
    petsc::check(PetscObjectTypeCompareAny(reinterpret_cast<PetscObject>(mat_), &matches, serial,
                                           parallel, ""));
    return matches == PETSC_TRUE;
  }

  const Communicator& comm_;
  Mat mat_;
  Share rows_;
  Share cols_;
};

Vector local_entries(Vec vec) {
  const PetscScalar* array = nullptr;
  petsc::check(VecGetArrayRead(vec, &array));
  Vector entries(array, array + share_in(vec).local);
  petsc::check(VecRestoreArrayRead(vec, &array));
  return entries;
}

void set_local_entries(ConstSpan entries, Vec vec) {
  PetscScalar* array = nullptr;
  petsc::check(VecGetArrayWrite(vec, &array));
  std::ranges::copy(entries, array);
  petsc::check(VecRestoreArrayWrite(vec, &array));
}

/// The products of a shell matrix. It holds a reference to the Mat.
class ShellOperator final : public MatrixOperator {
 public:
  explicit ShellOperator(Mat mat) : mat_(mat) {
    petsc::check(PetscObjectReference(reinterpret_cast<PetscObject>(mat)));
  }
  ShellOperator(const ShellOperator&) = delete;
  ShellOperator& operator=(const ShellOperator&) = delete;

  /// A problem may outlive PETSc, which has then freed the Mat.
  ~ShellOperator() override {
    PetscBool has_ended = PETSC_FALSE;
    PetscFinalized(&has_ended);
    if (has_ended == PETSC_FALSE) MatDestroy(&mat_);
  }

  [[nodiscard]] bool is_collective() const override { return true; }

  /// A rank's term is its rows of the whole product.
  void multiply(ConstSpan x, Span product) override {
    const petsc::QuietErrors quiet;
    const Vectors v(mat_);
    set_local_entries(x, v.of_cols.get());
    petsc::check(MatMult(mat_, v.of_cols.get(), v.of_rows.get()));
    set_zero(product);
    copy_to(local_entries(v.of_rows.get()), product.subspan(share_in(v.of_rows.get()).first));
  }

  void multiply_transposed(ConstSpan y, Span products) override {
    const petsc::QuietErrors quiet;
    const Vectors v(mat_);
    const Share rows = share_in(v.of_rows.get());
    set_local_entries(y.subspan(rows.first, rows.local), v.of_rows.get());
    petsc::check(MatMultTranspose(mat_, v.of_rows.get(), v.of_cols.get()));
    copy_to(local_entries(v.of_cols.get()), products);
  }

 private:
  struct Vectors {
    explicit Vectors(Mat mat) { petsc::check(MatCreateVecs(mat, of_cols.out(), of_rows.out())); }

    petsc::Handle<Vec, VecDestroy> of_cols;
    petsc::Handle<Vec, VecDestroy> of_rows;
  };

  Mat mat_;
};

void require_column_layout(const Communicator& comm, Vec vec, std::string_view name,
                           std::size_t local_cols) {
  require_same_ranks(comm, vec, name);
  require(!comm.any(share_in(vec).local != local_cols),
          fmt::format("{} must have an entry for each of a rank's columns of the matrix", name));
}

void require_row_count(const Communicator& comm, Vec vec, std::string_view name, std::size_t rows) {
  require_same_ranks(comm, vec, name);
  require(!comm.any(share_in(vec).global != rows),
          fmt::format("{} must have an entry for each row of the matrix", name));
}

}  // namespace

Problem from_petsc(const PetscProblem& parts) {
  require(parts.matrix != nullptr && parts.cost != nullptr,
          "the matrix and the cost must be given");
  const auto turn = take_turn();
  const Communicator comm(comm_of(parts.matrix));
  const petsc::QuietErrors quiet;
  const MatReader a(comm, parts.matrix, "the matrix");
  const auto of_cols = [&](Vec vec, std::string_view name, double fallback) {
    if (vec == nullptr) return Vector(a.cols().local, fallback);
    require_column_layout(comm, vec, name, a.cols().local);
    return local_entries(vec);
  };
  const auto of_rows = [&](Vec vec, std::string_view name, double fallback) {
    if (vec == nullptr) return Vector(a.rows().global, fallback);
    require_row_count(comm, vec, name, a.rows().global);
    return replicated(comm, local_entries(vec), share_in(vec));
  };

  Problem problem;
  problem.cost = of_cols(parts.cost, "cost", 0);
  problem.col_lower = of_cols(parts.col_lower, "col_lower", 0);
  problem.col_upper = of_cols(parts.col_upper, "col_upper", kInfinity);
  problem.row_lower = of_rows(parts.row_lower, "row_lower", -kInfinity);
  problem.row_upper = of_rows(parts.row_upper, "row_upper", kInfinity);
  if (a.is_large_shell()) {
    problem.storage = operator_storage(a.rows().global, a.cols().local,
                                       std::make_shared<ShellOperator>(parts.matrix));
  } else {
    problem.matrix =
        a.is_dense() ? a.dense_columns() : choose_storage(comm, a.sparse_columns(a.cols()));
  }
  if (parts.hessian != nullptr) {
    const MatReader q(comm, parts.hessian, "the Hessian");
    require(q.rows().global == a.cols().global && q.cols().global == a.cols().global,
            "the Hessian must have a row and a column for each column of the matrix");
    problem.hessian = q.sparse_columns(a.cols());
  }
  return problem;
}

void to_petsc(const Solution& solution, Vec x, Vec y, Vec z) {
  Vec first = x != nullptr ? x : y != nullptr ? y : z;
  if (first == nullptr) return;
  const auto turn = take_turn();
  const Communicator comm(comm_of(first));
  const petsc::QuietErrors quiet;
  if (x != nullptr) require_column_layout(comm, x, "x", solution.x.size());
  if (y != nullptr) require_row_count(comm, y, "y", solution.y.size());
  if (z != nullptr) require_column_layout(comm, z, "z", solution.z.size());

  if (x != nullptr) set_local_entries(solution.x, x);
  if (y != nullptr) {
    const Share rows = share_in(y);
    set_local_entries(ConstSpan(solution.y).subspan(rows.first, rows.local), y);
  }
  if (z != nullptr) set_local_entries(solution.z, z);
}

}  // namespace skipm
