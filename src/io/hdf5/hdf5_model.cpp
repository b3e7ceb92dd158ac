#include "io/hdf5/hdf5_model.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "io/hdf5/hdf5_matrix.hpp"
#include "io/hdf5/hdf5_reader.hpp"
#include "io/hdf5/hdf5_writer.hpp"
#include "io/text/tokens.hpp"
#include "linalg/matrix/assembly.hpp"
#include "linalg/matrix/storage.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/memory.hpp"
#include "parallel/partition.hpp"
#include "solve/plan/forecast.hpp"

namespace skipm {
namespace {

constexpr int kModelFormatVersion = 1;

class ModelReader {
 public:
  ModelReader(const Communicator& comm, const std::string& path) : comm_(comm), path_(path) {
    fail_together(comm, [&] {
      file_.emplace(path);
      check_layout();
    });
  }

  Model read(const std::optional<Options>& to_solve) {
    if (to_solve && !sparse_) dense_.type = file_->entry_type("A");
    const MemoryLimit limit(to_solve.value_or(Options{}).memory_limit);
    std::optional<double> buffer;
    if (const std::optional<Facts> facts =
            std::isinf(MemoryLimit::bytes()) ? std::nullopt : survey())
      buffer = streaming_buffer(comm_, *facts, to_solve.value(), comm_.size());
    require_memory(comm_, bytes_needed(buffer), path_ + ": the model");

    const Share cols = sparse_ ? balanced_share() : even_share(comm_, cols_);
    Model model;
    Problem& problem = model.problem;
    fail_together(comm_, [&] {
      read_vectors(cols, problem);
      model.warnings = warnings();
    });
    if (buffer) {
      fail_together(comm_, [&] {
        problem.storage = sparse_ ? stream_columns(path_, a_, cols, *buffer)
                                  : stream_columns(path_, dense_, cols, *buffer);
      });
    } else {
      read_matrix(cols, problem);
    }
    if (q_) {
      SparseColumns hessian;
      fail_together(comm_, [&] { hessian = q_->read(*file_, cols); });
      problem.hessian = unless_zero(comm_, std::move(hessian));
    }
    return model;
  }

  /// Nothing if Q may be more than a diagonal, since its pattern then decides the cost.
  [[nodiscard]] std::optional<Facts> survey() const {
    if (q_ && q_->entries > cols_) return std::nullopt;
    const Share cols = even_share(comm_, cols_);
    MatrixCounts counts(rows_, !sparse_);
    if (!sparse_) counts.add_columns(cols.local, rows_);
    fail_together(comm_, [&] {
      for (std::size_t first = cols.first; sparse_ && first < cols.end(); first += kIndexPiece) {
        const auto starts =
            a_.read_starts(*file_, {first, std::min(kIndexPiece, cols.end() - first), cols_});
        for (std::size_t k = 1; k < starts.size(); ++k)
          counts.add_columns(1, starts[k] - starts[k - 1]);
      }
    });
    counts.unite(comm_);
    if (!sparse_) counts.value_bytes = static_cast<double>(bytes_of(file_->entry_type("A")));
    Facts facts(counts);
    facts.is_lp = !q_ || q_->entries == 0;
    return facts;
  }

 private:
  void read_matrix(const Share& cols, Problem& problem) const {
    if (sparse_) {
      SparseColumns matrix;
      fail_together(comm_, [&] { matrix = a_.read(*file_, cols); });
      problem.matrix = choose_storage(comm_, std::move(matrix));
    } else if (dense_.type == EntryType::float64) {
      DenseColumns matrix = allocate_dense(comm_, rows_, cols.local);
      fail_together(comm_, [&] { dense_.read(*file_, cols, matrix.values.data()); });
      problem.matrix = std::move(matrix);
    } else {
      fail_together(comm_, [&] {
        MatrixStorage narrow{
            .rows = rows_,
            .cols = cols.local,
            .values = large_array<std::byte>(rows_ * cols.local * bytes_of(dense_.type))};
        dense_.read(*file_, cols, narrow.values.data());
        narrow.matrix = dense_view(narrow.values.data(), dense_.type, rows_, cols.local);
        problem.storage = std::make_shared<MatrixStorage>(std::move(narrow));
      });
    }
  }

  /// A symmetric matrix is the same by rows.
  [[nodiscard]] CscGroup open_group(const std::string& name, std::size_t rows,
                                    bool symmetric) const {
    // As SciPy, anndata and h5sparse name the layout.
    for (const char* attribute : {"format", "encoding-type", "h5sparse_format"}) {
      const std::string format = file_->text_attribute(name, attribute).value_or("csc");
      if (!format.starts_with("csc") && !(symmetric && format.starts_with("csr")))
        file_->fail(name, "it must be in CSC layout, not " + format);
    }
    if (file_->has(name + "/jc") || file_->has(name + "/colptr")) {
      file_->fail(name,
                  "it is a sparse matrix of MATLAB or Julia, whose arrays must be stored as "
                  "'data', 'indices' and 'indptr', counted from 0");
    }
    CscGroup group{.name = name, .rows = rows};
    group.entries = file_->length(group / "data");
    file_->require_length(group / "indptr", cols_ + 1,
                          "entry of 'c' and one more, as in CSC layout");
    file_->require_length(group / "indices", group.entries, "entry of '" + group / "data" + "'");
    return group;
  }

  void check_layout() {
    file_->require_version(kModelFormatVersion);

    if (file_->has("b") == (file_->has("row_lower") || file_->has("row_upper"))) {
      file_->fail("", "a model needs either 'b', or 'row_lower' and 'row_upper'");
    }
    sparse_ = file_->is_group("A");
    if (sparse_) {
      rows_ = file_->length(file_->has("b") ? "b" : "row_lower");
      cols_ = file_->length("c");
      a_ = open_group("A", rows_, false);
    } else {
      const hdf5::Shape shape = file_->shape("A");
      if (shape.size() != 2) file_->fail("A", "it must have two dimensions, or be a CSC group");
      // Julia, MATLAB, R and Fortran store a matrix by columns, so its shape is reversed. If it is
      // square, only MATLAB's attribute tells.
      const std::size_t costs = file_->length("c");
      dense_.is_by_columns =
          shape[0] == costs && (shape[1] != costs || file_->has_attribute("A", "MATLAB_class"));
      rows_ = shape[dense_.is_by_columns ? 1 : 0];
      cols_ = shape[dense_.is_by_columns ? 0 : 1];
      dense_.rows = rows_;
    }
    if (rows_ > kMaxRows) file_->fail("A", "it has too many rows");
    file_->require_length("c", cols_, "column of 'A'");
    if (file_->has("Q")) {
      if (!file_->is_group("Q")) file_->fail("Q", "it must be a group in CSC layout");
      if (cols_ > kMaxRows) file_->fail("Q", "it has too many columns");
      q_ = open_group("Q", cols_, true);
    }
    if (file_->has("lb") && !file_->has(lower_)) lower_ = "lb";
    if (file_->has("ub") && !file_->has(upper_)) upper_ = "ub";
    for (const std::string& name : {lower_, upper_}) {
      if (file_->has(name)) file_->require_length(name, cols_, "column of 'A'");
    }
    for (const char* name : {"row_lower", "row_upper"}) {
      file_->require_length(file_->has("b") ? "b" : name, rows_, "row of 'A'");
    }
  }

  [[nodiscard]] double bytes_needed(std::optional<double> buffer) const {
    const auto rows = static_cast<double>(rows_);
    const auto cols = static_cast<double>(cols_);
    const double values = sparse_ ? 12 * static_cast<double>(a_.entries)
                                  : static_cast<double>(bytes_of(dense_.type)) * rows * cols;
    const double matrix = (buffer ? 0 : values) + (sparse_ ? 8 * cols : 0);
    const double hessian = q_ ? 12 * static_cast<double>(q_->entries) + 8 * cols : 0;
    return 16 * rows + (matrix + hessian + 24 * cols) / static_cast<double>(comm_.size());
  }

  /// Each rank looks at an even share of the offsets and says to whom those columns should go.
  [[nodiscard]] Share balanced_share() const {
    const Share even = even_share(comm_, cols_);
    const std::size_t total = a_.entries + kColumnOverhead * cols_;
    std::vector<std::size_t> counts(comm_.size());
    fail_together(comm_, [&] {
      const std::vector<std::size_t> starts = a_.read_starts(*file_, even);
      for (std::size_t k = 0; k < even.local; ++k) {
        ++counts[(starts[k] + kColumnOverhead * (even.first + k)) * comm_.size() / total];
      }
    });
    comm_.sum_each(counts);
    return share_of(comm_, counts[comm_.rank()]);
  }

  [[nodiscard]] Vector read_bounds(const std::string& name, std::size_t first, std::size_t count,
                                   double fallback) const {
    Vector bounds = file_->has(name) ? file_->read(name, first, count) : Vector(count, fallback);
    std::transform(bounds.begin(), bounds.end(), bounds.begin(), as_bound);
    return bounds;
  }

  /// An attribute, or a dataset of one number. Without either it is 0.
  [[nodiscard]] double setting(const std::string& name) const {
    const std::optional<double> attribute = file_->number_attribute(name);
    if (!file_->has(name)) return attribute.value_or(0);
    const double value = file_->read_number(name);
    if (attribute.value_or(value) != value)
      file_->fail(name, "the dataset and the attribute differ");
    return value;
  }

  /// Of what the file may mean otherwise than it is read.
  [[nodiscard]] std::vector<std::string> warnings() const {
    std::vector<std::string> unused = file_->members("/");
    std::erase_if(unused, [&](const std::string& name) {
      constexpr std::array kUsed{"A",         "Q",         "b",      "c",
                                 "row_lower", "row_upper", "offset", "maximize"};
      return name == lower_ || name == upper_ || name.starts_with('#') ||
             std::ranges::find(kUsed, name) != kUsed.end();
    });
    for (const char* name : {"maximise", "sense", "lb", "ub", "col_lower", "col_upper"}) {
      if (file_->has_attribute("/", name)) unused.emplace_back(name);
    }
    std::ranges::transform(unused, unused.begin(), in_quotes);
    constexpr std::size_t kMostNames = 8;
    if (unused.size() > kMostNames) {
      unused.resize(kMostNames);
      unused.emplace_back("more");
    }
    std::vector<std::string> warnings;
    if (!unused.empty())
      warnings.push_back(
          fmt::format("no part of a model, and not read: {}", fmt::join(unused, ", ")));
    if (dense_.is_by_columns && rows_ == cols_ && rows_ > 1)
      warnings.emplace_back(
          "'A' is square and from MATLAB: it is read as MATLAB shows it, not as h5py does");
    return warnings;
  }

  void read_vectors(const Share& cols, Problem& problem) const {
    const bool equations = file_->has("b");
    problem.cost = file_->read("c", cols.first, cols.local);
    problem.col_lower = read_bounds(lower_, cols.first, cols.local, 0);
    problem.col_upper = read_bounds(upper_, cols.first, cols.local, kInfinity);
    problem.row_lower = read_bounds(equations ? "b" : "row_lower", 0, rows_, -kInfinity);
    problem.row_upper = read_bounds(equations ? "b" : "row_upper", 0, rows_, kInfinity);
    problem.offset = setting("offset");
    problem.maximize = setting("maximize") != 0;
  }

  const Communicator& comm_;
  std::string path_;
  std::optional<Hdf5Reader> file_;
  bool sparse_ = false;
  std::string lower_ = "col_lower";
  std::string upper_ = "col_upper";
  std::size_t rows_ = 0;
  std::size_t cols_ = 0;
  DenseDataset dense_;
  CscGroup a_;  ///< If it is sparse.
  std::optional<CscGroup> q_;
};

void write_group(const Communicator& comm, const std::string& name, const SparseColumns& matrix,
                 Hdf5Writer& file) {
  const std::size_t first = comm.sum_before(matrix.values.size());
  std::vector<std::size_t> starts(matrix.starts.begin() + (comm.is_root() ? 0 : 1),
                                  matrix.starts.end());
  for (std::size_t& start : starts) start += first;
  file.write(name + "/data", matrix.values);
  file.write(name + "/indices", matrix.indices);
  file.write(name + "/indptr", starts);
}

}  // namespace

Model read_hdf5_model(const Communicator& comm, const std::string& path,
                      const std::optional<Options>& to_solve) {
  return ModelReader(comm, path).read(to_solve);
}

std::optional<Facts> survey_hdf5_model(const Communicator& comm, const std::string& path) {
  return ModelReader(comm, path).survey();
}

void write_hdf5_model(const Communicator& comm, const Model& model, const std::string& path) {
  const Problem& problem = model.problem;
  Hdf5Writer file(comm, path);
  file.set_attribute("format_version", kModelFormatVersion);
  file.set_attribute("offset", problem.offset);
  file.set_attribute("maximize", problem.maximize ? 1 : 0);
  if (const auto* const dense = std::get_if<DenseColumns>(&problem.matrix)) {
    file.write("A", *dense);
  } else {
    write_group(comm, "A", std::get<SparseColumns>(problem.matrix), file);
  }
  if (problem.hessian) write_group(comm, "Q", *problem.hessian, file);
  file.write("c", problem.cost);
  file.write("col_lower", problem.col_lower);
  file.write("col_upper", problem.col_upper);
  if (problem.row_lower == problem.row_upper) {
    file.write_replicated("b", problem.row_lower);
  } else {
    file.write_replicated("row_lower", problem.row_lower);
    file.write_replicated("row_upper", problem.row_upper);
  }
  file.commit();
}

}  // namespace skipm
