#include "conversions.hpp"

#include <algorithm>
#include <memory>
#include <string>
#include <type_traits>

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

py::dict quality_fields(const Quality& quality) {
  return py::dict("objective"_a = quality.objective, "dual_objective"_a = quality.dual_objective,
                  "primal_residual"_a = quality.primal_residual,
                  "dual_residual"_a = quality.dual_residual, "gap"_a = quality.gap);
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
  if (has("matrix")) problem.matrix = to_columns(parts["matrix"]);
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
    if (name != nullptr && unread.contains(name))
      read_option(name, unread.attr("pop")(name), field);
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
  fields["col_status"] = py::none();
  fields["row_status"] = py::none();
  if (result.basis) {
    fields["col_status"] = to_numbers(result.basis->cols);
    fields["row_status"] = to_numbers(result.basis->rows);
  }
  return fields;
}

py::dict fields_of(ModelFile file) {
  Problem& p = file.problem;
  return py::dict("c"_a = to_array(p.cost), "A"_a = adopted_matrix(std::move(p.matrix)),
                  "row_lower"_a = to_array(p.row_lower), "row_upper"_a = to_array(p.row_upper),
                  "col_lower"_a = to_array(p.col_lower), "col_upper"_a = to_array(p.col_upper),
                  "Q"_a = p.hessian ? adopted_matrix(std::move(*p.hessian)) : py::none(),
                  "offset"_a = p.offset, "maximize"_a = p.maximize,
                  "name"_a = py::bytes(file.names.model), "row_names"_a = as_bytes(file.names.rows),
                  "col_names"_a = as_bytes(file.names.cols),
                  "warnings"_a = as_bytes(file.warnings));
}

}  // namespace skipm::python
