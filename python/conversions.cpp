#include "conversions.hpp"

#include <algorithm>
#include <memory>
#include <string>
#include <type_traits>

#include "skipm/storage.hpp"
#include "solve/input/option_table.hpp"

namespace skipm::python {
namespace {

using namespace py::literals;

Array<std::uint8_t> to_numbers(const std::vector<BasisStatus>& statuses) {
  Array<std::uint8_t> numbers(std::ssize(statuses));
  std::ranges::transform(statuses, numbers.mutable_data(),
                         [](BasisStatus status) { return static_cast<std::uint8_t>(status); });
  return numbers;
}

/// For a SciPy matrix in canonical CSC form.
SparseColumns to_sparse(const py::handle& matrix) {
  return {.rows = matrix.attr("shape").cast<std::pair<std::size_t, std::size_t>>().first,
          .starts = to_vector<std::size_t>(matrix.attr("indptr")),
          .indices = to_vector<std::uint32_t>(matrix.attr("indices")),
          .values = to_vector<double>(matrix.attr("data"))};
}

template <typename Value>
void read_option(const std::string& name, const py::handle& given, Value& option) {
  if (given.is_none()) return;
  std::string problem = name + " cannot be " + std::string(py::repr(given));
  if constexpr (std::is_enum_v<Value>) {
    if (const auto value = value_named<Value>(std::string(py::str(given)))) {
      option = *value;
      return;
    }
    problem += ": choose from";
    for (const auto& choice : names(option)) problem += " '" + std::string(choice.name) + "'";
    throw InputError(problem);
  } else {
    try {
      option = given.cast<Value>();
    } catch (const py::cast_error&) {
      throw InputError(problem);
    }
  }
}

/// A SciPy LinearOperator. It gets copies of the vectors, which it may overwrite.
class PythonOperator final : public MatrixOperator {
 public:
  explicit PythonOperator(const py::handle& given) : object_(given.inc_ref()) {}
  PythonOperator(const PythonOperator&) = delete;
  PythonOperator& operator=(const PythonOperator&) = delete;
  ~PythonOperator() override {
    const PyGILState_STATE state = PyGILState_Ensure();
    object_.dec_ref();
    PyGILState_Release(state);
  }

  void multiply(std::span<const double> x, std::span<double> product) override {
    call("matvec", x, product);
  }
  void multiply_transposed(std::span<const double> y, std::span<double> products) override {
    call("rmatvec", y, products);
  }

 private:
  void call(const char* method, std::span<const double> in, std::span<double> out) const {
    if (in.empty() || out.empty()) return;
    const py::gil_scoped_acquire lock;
    const py::array result = object_.attr(method)(Array<double>(std::ssize(in), in.data()));
    if (result.dtype().kind() == 'c' || result.size() != std::ssize(out))
      throw InputError(std::string(method) + " must return " + std::to_string(out.size()) +
                       " real numbers");
    std::copy_n(result.cast<Array<double>>().data(), out.size(), out.begin());
  }

  py::handle object_;
};

template <typename... Narrow>
std::shared_ptr<const MatrixStorage> as_narrow(const py::handle& matrix, std::size_t rows,
                                               std::size_t cols) {
  std::shared_ptr<const MatrixStorage> storage;
  const auto borrow_as = [&]<typename Real>(Real /*tag*/) {
    if (!py::isinstance<Array<Real>>(matrix)) return;
    storage = narrow_storage(
        rows, cols, std::span(py::reinterpret_borrow<Array<Real>>(matrix).data(), rows * cols));
  };
  (borrow_as(Narrow{}), ...);
  return storage;
}

/// Null for a matrix that belongs in Problem::matrix.
std::shared_ptr<const MatrixStorage> to_storage(const py::handle& matrix) {
  if (py::isinstance<StoredMatrix>(matrix)) return matrix.cast<const StoredMatrix&>().storage;
  const auto [rows, cols] = matrix.attr("shape").cast<std::pair<std::size_t, std::size_t>>();
  if (py::hasattr(matrix, "rmatvec"))
    return operator_storage(rows, cols, std::make_shared<PythonOperator>(matrix));
  return as_narrow<float, std::int16_t, std::int8_t, std::uint8_t>(matrix, rows, cols);
}

py::dict quality_fields(const Quality& quality) {
  return py::dict("objective"_a = quality.objective, "dual_objective"_a = quality.dual_objective,
                  "primal_residual"_a = quality.primal_residual,
                  "dual_residual"_a = quality.dual_residual, "gap"_a = quality.gap);
}

/// With the keys of a report.
py::dict plan_fields(const Plan& plan) {
  py::list transforms;
  for (const auto& [name, rows, cols] : plan.transforms)
    transforms.append(py::make_tuple(name, rows, cols));
  const LinearAlgebra& algebra = plan.linear_algebra;
  return py::dict("transforms"_a = transforms, "method"_a = name_of(plan.method),
                  "precond"_a = name_of(algebra.precond), "krylov"_a = name_of(algebra.krylov),
                  "system"_a = algebra.augmented ? "augmented" : "normal",
                  "factor"_a = algebra.sparse_factor ? "sparse" : "dense",
                  "distributed"_a = algebra.distributed, "single_copy"_a = algebra.single_copy,
                  "dense_cols"_a = algebra.dense_cols, "folded_cols"_a = algebra.folded_cols,
                  "blocks"_a = algebra.blocks, "border_rows"_a = algebra.border_rows,
                  "border_cols"_a = algebra.border_cols);
}

/// Without a copy.
template <typename T>
Array<T> adopted(std::vector<T> values, std::vector<std::size_t> shape = {}) {
  if (shape.empty()) shape.push_back(values.size());
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const py::capsule owner(owned.get(), [](void* held) {
    std::default_delete<std::vector<T>>()(static_cast<std::vector<T>*>(held));
  });
  return Array<T>(std::move(shape), owned.release()->data(), owner);
}

py::object adopted_matrix(Columns matrix) {
  if (auto* const dense = std::get_if<DenseColumns>(&matrix))
    return adopted(std::move(dense->values), {dense->rows, dense->cols});
  auto& sparse = std::get<SparseColumns>(matrix);
  return py::make_tuple(sparse.rows, adopted(std::move(sparse.values)),
                        adopted(std::move(sparse.indices)), adopted(std::move(sparse.starts)));
}

/// A file may have names in any encoding.
py::list as_bytes(const std::vector<std::string>& texts) {
  py::list list;
  for (const std::string& text : texts) list.append(py::bytes(text));
  return list;
}

}  // namespace

Array<double> to_array(const std::vector<double>& values) {
  return Array<double>(std::ssize(values), values.data());
}

Columns to_columns(const py::handle& matrix) {
  if (!py::isinstance<py::array>(matrix)) return to_sparse(matrix);
  if (!py::isinstance<Array<double>>(matrix)) throw py::type_error("the array is not by columns");
  const auto array = py::reinterpret_borrow<Array<double>>(matrix);
  return DenseColumns{.rows = static_cast<std::size_t>(array.shape(0)),
                      .cols = static_cast<std::size_t>(array.shape(1)),
                      .borrowed = {array.data(), static_cast<std::size_t>(array.size())}};
}

Problem make_problem(const py::kwargs& parts) {
  Problem problem;
  const auto has = [&](const char* name) { return parts.contains(name) && !parts[name].is_none(); };
  const auto read = [&](const char* name, std::vector<double>& values) {
    if (has(name)) values = to_vector<double>(parts[name]);
  };
  read("cost", problem.cost);
  read("col_lower", problem.col_lower);
  read("col_upper", problem.col_upper);
  read("row_lower", problem.row_lower);
  read("row_upper", problem.row_upper);
  if (has("matrix")) problem.storage = to_storage(parts["matrix"]);
  if (has("matrix") && !problem.storage) problem.matrix = to_columns(parts["matrix"]);
  if (has("hessian")) problem.hessian = to_sparse(parts["hessian"]);
  if (has("offset")) problem.offset = parts["offset"].cast<double>();
  if (has("maximize")) problem.maximize = parts["maximize"].cast<bool>();
  return problem;
}

Options make_options(const py::dict& given) {
  Options options;
  const auto unread = given.attr("copy")().cast<py::dict>();
  for_each_option(options, [&](auto& field, const OptionEntry& entry) {
    const char* const name = entry.keyword;
    if (name == nullptr || !unread.contains(name)) return;
    py::object value = unread.attr("pop")(name);
    if (entry.is_size && py::isinstance<py::str>(value))
      value = py::float_(parse_bytes(name, value.cast<std::string>()));
    read_option(name, value, field);
  });
  if (!unread.empty())
    throw InputError("unknown option " + std::string(py::repr(unread.begin()->first)));
  return options;
}

py::dict fields_of(const Iteration& iteration) {
  py::dict fields = quality_fields(iteration.quality);
  fields["number"] = iteration.number;
  fields["mu"] = iteration.mu;
  fields["primal_step"] = iteration.primal_step;
  fields["dual_step"] = iteration.dual_step;
  fields["inner_iterations"] = iteration.inner_iterations;
  fields["seconds"] = iteration.seconds;
  return fields;
}

py::dict fields_of(const Result& result) {
  py::dict fields = quality_fields(result.quality);
  fields["status"] = name_of(result.status);
  fields["x"] = to_array(result.solution.x);
  fields["y"] = to_array(result.solution.y);
  fields["z"] = to_array(result.solution.z);
  fields["ray"] = py::none();
  if (result.status == Status::unbounded) fields["ray"] = to_array(result.solution.ray);
  fields["iterations"] = result.iterations;
  fields["inner_iterations"] = result.inner_iterations;
  fields["method"] = name_of(result.method);
  fields["precond"] = name_of(result.precond);
  fields["krylov"] = name_of(result.krylov);
  fields["rounds"] = result.rounds;
  fields["members"] = result.members;
  fields["crossover"] = name_of(result.crossover);
  fields["threads"] = result.threads;
  fields["pivots"] = result.pivots;
  fields["passes"] = result.passes;
  fields["plan"] = plan_fields(result.plan);
  py::list history;
  for (const Iteration& iteration : result.history) history.append(fields_of(iteration));
  fields["history"] = history;
  fields["col_status"] = py::none();
  fields["row_status"] = py::none();
  if (result.basis) {
    fields["col_status"] = to_numbers(result.basis->cols);
    fields["row_status"] = to_numbers(result.basis->rows);
  }
  return fields;
}

py::dict fields_of(const TransportResult& result) {
  py::dict fields = fields_of(static_cast<const Result&>(result));
  std::vector<std::size_t> sources;
  std::vector<std::size_t> targets;
  std::vector<double> masses;
  for (const auto& [source, target, mass] : result.shipments) {
    sources.push_back(source);
    targets.push_back(target);
    masses.push_back(mass);
  }
  fields["shipments"] = py::make_tuple(adopted(std::move(sources)), adopted(std::move(targets)),
                                       adopted(std::move(masses)));
  return fields;
}

py::dict fields_of(const Outcome& outcome) {
  py::dict fields = fields_of(outcome.result);
  fields["seconds"] = outcome.seconds;
  if (!outcome.error.empty()) {
    fields["status"] = "invalid";
    fields["error"] = outcome.error;
  }
  return fields;
}

py::tuple fields_of(const Conflict& conflict) {
  const auto table = [](const std::vector<Conflict::Member>& members) {
    std::vector<std::size_t> cells;
    for (const auto& [index, is_upper] : members)
      cells.insert(cells.end(), {index, is_upper ? 1U : 0U});
    return adopted(std::move(cells), {2, members.size()});
  };
  return py::make_tuple(table(conflict.rows), table(conflict.cols), conflict.is_irreducible);
}

py::tuple fields_of(const Ranging& ranges) {
  const auto table = [](const std::vector<Sensitivity>& items) {
    std::vector<double> cells;
    for (const auto& [value, lower, upper] : items)
      cells.insert(cells.end(), {value, lower, upper});
    return adopted(std::move(cells), {3, items.size()});
  };
  return py::make_tuple(table(ranges.costs), table(ranges.rows));
}

Change to_change(const py::handle& given) {
  Change change;
  const auto read = [&](const char* name, std::map<std::size_t, double>& values) {
    if (!given.contains(name)) return;
    const py::tuple pair = given[name];
    const auto indices = to_vector<std::size_t>(pair[0]);
    const auto numbers = to_vector<double>(pair[1]);
    for (std::size_t k = 0; k < indices.size(); ++k)
      values.emplace_hint(values.end(), indices[k], numbers.at(k));
  };
  read("c", change.cost);
  read("col_lower", change.col_lower);
  read("col_upper", change.col_upper);
  read("row_lower", change.row_lower);
  read("row_upper", change.row_upper);
  if (!given.contains("columns")) return change;
  for (const auto& [j, column] : given["columns"].cast<py::dict>())
    change.columns[j.cast<std::size_t>()] = to_vector<double>(column);
  return change;
}

std::vector<BasisStatus> to_statuses(const py::handle& numbers) {
  std::vector<BasisStatus> statuses;
  for (const std::uint8_t number : to_vector<std::uint8_t>(numbers))
    statuses.push_back(static_cast<BasisStatus>(number));
  return statuses;
}

Metric metric_named(const py::handle& name) {
  Metric metric{};
  read_option("metric", name, metric);
  return metric;
}

py::dict fields_of(ModelFile file) {
  Problem& p = file.problem;
  const py::object matrix = p.storage
                                ? py::cast(StoredMatrix{p.storage, {p.rows(), p.local_cols()}})
                                : adopted_matrix(std::move(p.matrix));
  return py::dict("c"_a = to_array(p.cost), "A"_a = matrix, "row_lower"_a = to_array(p.row_lower),
                  "row_upper"_a = to_array(p.row_upper), "col_lower"_a = to_array(p.col_lower),
                  "col_upper"_a = to_array(p.col_upper),
                  "Q"_a = p.hessian ? adopted_matrix(std::move(*p.hessian)) : py::none(),
                  "offset"_a = p.offset, "maximize"_a = p.maximize,
                  "name"_a = py::bytes(file.names.model), "row_names"_a = as_bytes(file.names.rows),
                  "col_names"_a = as_bytes(file.names.cols),
                  "warnings"_a = as_bytes(file.warnings));
}

}  // namespace skipm::python
