#include <cmath>

#include "io/mps/mps.hpp"
#include "io/text/hessian_terms.hpp"
#include "io/text/text_writer.hpp"
#include "linalg/matrix/storage.hpp"

namespace skipm {
namespace {

class MpsWriter {
 public:
  MpsWriter(const Communicator& comm, const Model& model, const std::string& path)
      : comm_(comm),
        model_(model),
        problem_(model.problem),
        first_col_(comm.sum_before(problem_.local_cols())),
        out_(comm, path) {
    const auto& names = model.row_names;
    while (std::find(names.begin(), names.end(), objective_) != names.end()) objective_ += '_';
  }

  void write() {
    out_.print("NAME {}\n", model_.name);
    if (problem_.maximize) out_.print("OBJSENSE\n    MAX\n");
    write_rows();
    out_.print("COLUMNS\n");
    out_.in_rank_order([&] { write_columns(); });
    write_rhs_and_ranges();
    out_.print("BOUNDS\n");
    out_.in_rank_order([&] { write_bounds(); });
    if (problem_.hessian) write_hessian();
    out_.print("ENDATA\n");
    out_.commit();
  }

 private:
  /// A range hangs from the bound of smaller size, where rounding its width does the least harm.
  [[nodiscard]] char row_type(std::size_t i) const {
    const double lower = problem_.row_lower[i];
    const double upper = problem_.row_upper[i];
    return lower == upper ? 'E' : std::abs(lower) < std::abs(upper) ? 'G' : 'L';
  }

  void write_rows() {
    out_.print("ROWS\n N  {}\n", objective_);
    for (std::size_t i = 0; i < problem_.rows(); ++i) {
      out_.print(" {}  {}\n", row_type(i), model_.row_name(i));
    }
  }

  void write_columns() {
    for (std::size_t j = 0; j < problem_.local_cols(); ++j) {
      const std::string name = model_.col_name(j, first_col_);
      if (model_.is_integer(j)) out_.print("    MARKER    'MARKER'  'INTORG'\n");
      out_.print("    {:<8}  {:<8}  {}\n", name, objective_, problem_.cost[j]);
      for_each_entry(problem_.matrix, j, [&](std::size_t i, double value) {
        out_.print("    {:<8}  {:<8}  {}\n", name, model_.row_name(i), value);
      });
      if (model_.is_integer(j)) out_.print("    MARKER    'MARKER'  'INTEND'\n");
    }
  }

  void write_rhs_and_ranges() {
    out_.print("RHS\n");
    if (problem_.offset != 0) out_.print("    RHS       {:<8}  {}\n", objective_, -problem_.offset);
    for (std::size_t i = 0; i < problem_.rows(); ++i) {
      const double rhs = row_type(i) == 'L' ? problem_.row_upper[i] : problem_.row_lower[i];
      if (rhs == 0) continue;
      out_.print("    RHS       {:<8}  {}\n", model_.row_name(i), written_bound(rhs));
    }
    out_.print("RANGES\n");
    for (std::size_t i = 0; i < problem_.rows(); ++i) {
      const double width = problem_.row_upper[i] - problem_.row_lower[i];
      if (width == 0 || !std::isfinite(width)) continue;
      out_.print("    RANGE     {:<8}  {}\n", model_.row_name(i), width);
    }
  }

  void write_bounds() {
    for (std::size_t j = 0; j < problem_.local_cols(); ++j) {
      const double lower = problem_.col_lower[j];
      const double upper = problem_.col_upper[j];
      const std::string name = model_.col_name(j, first_col_);
      if (lower == upper) {
        out_.print(" FX BOUND     {:<8}  {}\n", name, written_bound(lower));
        continue;
      }
      if (lower == -kInfinity) {
        out_.print(" {} BOUND     {}\n", upper == kInfinity ? "FR" : "MI", name);
      } else if (lower != 0 || upper < 0) {
        out_.print(" LO BOUND     {:<8}  {}\n", name, written_bound(lower));
      }
      if (upper != kInfinity) out_.print(" UP BOUND     {:<8}  {}\n", name, written_bound(upper));
      // An integer column without bounds would be read as binary.
      if (model_.is_integer(j) && lower == 0 && upper == kInfinity)
        out_.print(" PL BOUND     {}\n", name);
    }
  }

  void write_hessian() {
    const HessianTerms terms(comm_, model_);
    out_.print("QUADOBJ\n");
    out_.in_rank_order([&] {
      terms.for_each([&](const std::string& col, const std::string& row, double q) {
        out_.print("    {:<8}  {:<8}  {}\n", col, row, q);
      });
    });
  }

  const Communicator& comm_;
  const Model& model_;
  const Problem& problem_;
  std::size_t first_col_;
  TextWriter out_;
  std::string objective_ = "obj";
};

}  // namespace

void write_mps(const Communicator& comm, const Model& model, const std::string& path) {
  MpsWriter(comm, model, path).write();
}

}  // namespace skipm
