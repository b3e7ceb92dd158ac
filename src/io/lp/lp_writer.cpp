#include <cmath>
#include <numeric>
#include <unordered_set>

#include "io/lp/lp.hpp"
#include "io/text/hessian_terms.hpp"
#include "io/text/text_writer.hpp"
#include "linalg/matrix/storage.hpp"
#include "parallel/partition.hpp"

namespace skipm {
namespace {

/// Some readers limit the length of a line.
constexpr std::size_t kTermsPerLine = 4;

/// This rank's entries, by rows.
struct RowSlices {
  struct Term {
    std::size_t col;
    double value;
  };

  explicit RowSlices(const Problem& problem) : starts(problem.rows() + 1) {
    for (std::size_t j = 0; j < problem.local_cols(); ++j) {
      for_each_entry(problem.matrix, j, [&](std::size_t i, double /*value*/) { ++starts[i + 1]; });
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    terms.resize(starts.back());
    std::vector<std::size_t> next = starts;
    for (std::size_t j = 0; j < problem.local_cols(); ++j) {
      for_each_entry(problem.matrix, j, [&](std::size_t i, double value) {
        terms[next[i]++] = {j, value};
      });
    }
  }

  std::vector<std::size_t> starts;
  std::vector<Term> terms;
};

class LpWriter {
 public:
  LpWriter(const Communicator& comm, const Model& model, const std::string& path)
      : comm_(comm),
        model_(model),
        problem_(model.problem),
        cols_(share_of(comm, problem_.local_cols())),
        rows_(problem_),
        taken_(model.row_names.begin(), model.row_names.end()),
        out_(comm, path) {}

  void write() {
    write_objective();
    out_.print("subject to\n");
    for (std::size_t i = 0; i < problem_.rows(); ++i) write_constraint(i);
    out_.print("bounds\n");
    out_.in_rank_order([&] {
      for (std::size_t j = 0; j < cols_.local; ++j) write_bounds(j);
    });
    if (model_.integer_cols > 0) out_.print("general\n");
    out_.in_rank_order([&] {
      for (std::size_t j = 0; j < cols_.local; ++j) {
        if (model_.is_integer(j)) out_.print(" {}\n", name(j));
      }
    });
    out_.print("end\n");
    out_.commit();
  }

 private:
  [[nodiscard]] std::string name(std::size_t j) const { return model_.col_name(j, cols_.first); }

  [[nodiscard]] std::string unused_label(std::string label) const {
    while (taken_.contains(label)) label += '_';
    return label;
  }

  /// `place` counts the terms of all ranks, so that the lines break alike on any number of them.
  void write_term(std::size_t place, std::size_t j, double value) {
    out_.print("{} {:+} {}", place > 0 && place % kTermsPerLine == 0 ? "\n  " : "", value, name(j));
  }

  /// Every column is listed, even at no cost, so that they are read back in their order.
  void write_objective() {
    out_.print("{}\n {}:", problem_.maximize ? "maximize" : "minimize", unused_label("obj"));
    out_.in_rank_order([&] {
      for (std::size_t j = 0; j < cols_.local; ++j)
        write_term(cols_.first + j, j, problem_.cost[j]);
    });
    if (problem_.hessian) write_hessian();
    if (problem_.offset != 0) out_.print(" {:+}", problem_.offset);
    out_.print("\n");
  }

  void write_hessian() {
    const HessianTerms terms(comm_, model_);
    out_.print("\n   + [");
    out_.in_rank_order([&] {
      terms.for_each([&](const std::string& col, const std::string& row, double q) {
        if (col == row) return out_.print("\n   {:+} {} ^ 2", q, col);
        out_.print("\n   {:+} {} * {}", 2 * q, col, row);
      });
    });
    out_.print(" ] / 2");
  }

  void write_constraint(std::size_t i) {
    const double lower = problem_.row_lower[i];
    const double upper = problem_.row_upper[i];
    const std::string label = model_.row_name(i);
    if (lower == upper) return write_row(label, i, "=", lower);
    if (lower == -kInfinity) return write_row(label, i, "<=", upper);
    write_row(label, i, ">=", lower);
    if (upper < kInfinity) write_row(unused_label(label + "_upper"), i, "<=", upper);
  }

  void write_row(const std::string& label, std::size_t i, std::string_view relation, double rhs) {
    const Share terms = share_of(comm_, rows_.starts[i + 1] - rows_.starts[i]);
    out_.print(" {}:", label);
    out_.in_rank_order([&] {
      if (terms.global == 0 && cols_.first == 0 && cols_.local > 0) write_term(0, 0, 0);
      for (std::size_t k = 0; k < terms.local; ++k) {
        const RowSlices::Term& term = rows_.terms[rows_.starts[i] + k];
        write_term(terms.first + k, term.col, term.value);
      }
    });
    out_.print(" {} {}\n", relation, written_bound(rhs));
  }

  void write_bounds(std::size_t j) {
    const double lower = problem_.col_lower[j];
    const double upper = problem_.col_upper[j];
    if (lower == upper) {
      out_.print(" {} = {}\n", name(j), lower);
    } else if (lower == -kInfinity && upper == kInfinity) {
      out_.print(" {} free\n", name(j));
    } else if (upper < kInfinity) {
      out_.print(" {} <= {} <= {}\n", lower, name(j), upper);
    } else if (lower != 0) {
      out_.print(" {} >= {}\n", name(j), lower);
    }
  }

  const Communicator& comm_;
  const Model& model_;
  const Problem& problem_;
  Share cols_;
  RowSlices rows_;
  std::unordered_set<std::string_view> taken_;
  TextWriter out_;
};

}  // namespace

void write_lp(const Communicator& comm, const Model& model, const std::string& path) {
  LpWriter(comm, model, path).write();
}

}  // namespace skipm
