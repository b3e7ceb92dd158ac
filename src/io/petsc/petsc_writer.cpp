#include <array>
#include <bit>
#include <limits>

#include "io/petsc/petsc_file.hpp"
#include "io/petsc/petsc_model.hpp"
#include "io/text/text_writer.hpp"
#include "linalg/matrix/storage.hpp"
#include "linalg/matrix/transpose.hpp"
#include "parallel/collective_error.hpp"

namespace skipm {
namespace {

class BigEndianWriter {
 public:
  BigEndianWriter(TextWriter& out, std::size_t largest_integer)
      : out_(out), width_(largest_integer > std::numeric_limits<std::int32_t>::max() ? 8 : 4) {}

  void integer(std::size_t value) { word(value, width_); }
  void real(double value) { word(std::bit_cast<std::uint64_t>(value), sizeof(double)); }

 private:
  void word(std::uint64_t value, std::size_t width) {
    std::array<char, 8> bytes{};
    for (std::size_t k = width; k-- > 0; value >>= 8U) bytes.at(k) = static_cast<char>(value);
    out_.print("{}", std::string_view(bytes.data(), width));
  }

  TextWriter& out_;
  std::size_t width_;
};

}  // namespace

void write_petsc_model(const Communicator& comm, const Model& model, const std::string& path) {
  const Problem& problem = model.problem;
  require(!problem.hessian && !problem.maximize && problem.offset == 0,
          path + ": PETSc's format holds only an LP that is minimised, without a constant");
  const Columns rows = transposed(comm, *view_of(problem.matrix), even_share(comm, problem.rows()));
  std::size_t nonzeros = 0;
  for (std::size_t i = 0; i < local_cols(rows); ++i) nonzeros += column_length(rows, i);
  nonzeros = comm.sum(nonzeros);
  const std::size_t cols = comm.sum(problem.local_cols());

  TextWriter out(comm, path);
  BigEndianWriter file(out, std::max(nonzeros, cols));
  const auto for_each_row = [&](auto visit) {
    out.in_rank_order([&] {
      for (std::size_t i = 0; i < local_cols(rows); ++i) visit(i);
    });
  };
  for (const std::size_t value : {std::size_t{PetscFile::kMatId}, problem.rows(), cols, nonzeros})
    file.integer(value);
  for_each_row([&](std::size_t i) { file.integer(column_length(rows, i)); });
  for_each_row([&](std::size_t i) {
    for_each_entry(rows, i, [&](std::size_t j, double /*a*/) { file.integer(j); });
  });
  for_each_row([&](std::size_t i) {
    for_each_entry(rows, i, [&](std::size_t /*j*/, double a) { file.real(a); });
  });

  const auto write_vec = [&](const Vector& values, std::size_t length, bool takes_part) {
    file.integer(PetscFile::kVecId);
    file.integer(length);
    out.in_rank_order([&] {
      for (std::size_t k = 0; takes_part && k < values.size(); ++k) file.real(values[k]);
    });
  };
  for (const Vector* values : {&problem.row_lower, &problem.row_upper})
    write_vec(*values, problem.rows(), comm.is_root());
  for (const Vector* values : {&problem.cost, &problem.col_lower, &problem.col_upper})
    write_vec(*values, cols, true);
  out.commit();
}

}  // namespace skipm
