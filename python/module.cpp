// skipm._core: include/skipm for Python, with NumPy arrays for vectors and dicts for structs.

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "skipm/solve.hpp"
#include "skipm/solver.hpp"
#include "skipm/svm.hpp"

namespace skipm {
namespace {

namespace py = pybind11;
using namespace py::literals;

/// By columns. An array of another type or order is converted.
template <typename T>
using Array = py::array_t<T, py::array::f_style | py::array::forcecast>;

template <typename T>
std::vector<T> to_vector(const py::handle& values) {
  const auto array = values.cast<Array<T>>();
  return {array.data(), array.data() + array.size()};
}

Array<double> to_array(const std::vector<double>& values) {
  return Array<double>(std::ssize(values), values.data());
}

Array<std::uint8_t> to_array(const std::vector<BasisStatus>& statuses) {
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

/// A dense array is borrowed, so it must already hold doubles by columns.
Columns to_columns(const py::handle& matrix) {
  if (!py::isinstance<py::array>(matrix)) return to_sparse(matrix);
  if (!py::isinstance<Array<double>>(matrix)) throw py::type_error("the array is not by columns");
  const auto array = py::reinterpret_borrow<Array<double>>(matrix);
  return DenseColumns{.rows = static_cast<std::size_t>(array.shape(0)),
                      .cols = static_cast<std::size_t>(array.shape(1)),
                      .borrowed = {array.data(), static_cast<std::size_t>(array.size())}};
}

/// A part that is not given stays empty.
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

Options make_options(const py::dict& given) {
  Options options;
  const auto unread = given.attr("copy")().cast<py::dict>();
  const auto read = [&](const char* name, auto& option) {
    if (unread.contains(name)) read_option(name, unread.attr("pop")(name), option);
  };
  read("method", options.method);
  read("precond", options.precond);
  read("krylov", options.krylov);
  read("sketch", options.sketch);
  read("factor", options.factor);
  read("sketch_rows", options.sketch_rows);
  read("sketch_nonzeros", options.sketch_nonzeros);
  read("drop_threshold", options.drop_threshold);
  read("dense_cols", options.dense_cols);
  read("dense_rows", options.dense_rows);
  read("presolve", options.presolve);
  read("dualize", options.dualize);
  read("working_set", options.working_set);
  read("crossover", options.crossover);
  read("low_rank", options.low_rank);
  read("single_copy", options.single_copy);
  read("gamma", options.gamma);
  read("sigma", options.sigma);
  read("rho", options.rho);
  read("delta", options.delta);
  read("inner_tolerance", options.inner_tolerance);
  read("inner_steps", options.inner_steps);
  read("correction", options.correction);
  read("tolerance", options.tolerance);
  read("max_iterations", options.max_iterations);
  read("time_limit", options.time_limit);
  read("seed", options.seed);
  read("threads", options.threads);
  if (!unread.empty())
    throw InputError("unknown option " + std::string(py::repr(unread.begin()->first)));
  return options;
}

py::dict fields_of(const Quality& quality) {
  return py::dict("objective"_a = quality.objective, "dual_objective"_a = quality.dual_objective,
                  "primal_residual"_a = quality.primal_residual,
                  "dual_residual"_a = quality.dual_residual, "gap"_a = quality.gap);
}

py::dict fields_of(const Iteration& iteration) {
  py::dict fields = fields_of(iteration.quality);
  fields["number"] = iteration.number;
  fields["mu"] = iteration.mu;
  fields["primal_step"] = iteration.primal_step;
  fields["dual_step"] = iteration.dual_step;
  fields["inner_iterations"] = iteration.inner_iterations;
  fields["seconds"] = iteration.seconds;
  return fields;
}

py::dict fields_of(const Result& result) {
  py::dict fields = fields_of(result.quality);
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
  fields["pivots"] = result.pivots;
  fields["col_status"] = py::none();
  fields["row_status"] = py::none();
  if (result.basis) {
    fields["col_status"] = to_array(result.basis->cols);
    fields["row_status"] = to_array(result.basis->rows);
  }
  return fields;
}

/// Lets Python run its signal handlers now and then, so that Ctrl-C ends a solve.
class SignalPoll {
 public:
  bool operator()() {
    using namespace std::chrono_literals;
    const auto now = std::chrono::steady_clock::now();
    if (now < next_) return false;
    next_ = now + 100ms;
    const py::gil_scoped_acquire lock;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    return false;
  }

 private:
  std::chrono::steady_clock::time_point next_{};
};

/// Runs a collective solve while other threads may run. If Python code has raised inside it on one
/// rank, all ranks raise, since their callers would otherwise go on to wait for that one.
Result raising_together(MPI_Comm comm, const std::function<Result()>& work) {
  const py::gil_scoped_release others_may_run;
  const auto any_rank = [comm](int raised) {
    int ranks = 0;
    MPI_Comm_size(comm, &ranks);
    if (ranks > 1) MPI_Allreduce(MPI_IN_PLACE, &raised, 1, MPI_INT, MPI_MAX, comm);
    return raised != 0;
  };
  try {
    Result result = work();
    if (!any_rank(0)) return result;
  } catch (const py::error_already_set&) {
    any_rank(1);
    throw;
  }
  throw std::runtime_error("an exception on another rank has ended the solve");
}

/// `callback` is None, or returns whether to stop.
Observer observer_for(const py::object& callback) {
  Observer observer{.should_stop = SignalPoll()};
  observer.on_warning = [](std::string_view text) {
    const py::gil_scoped_acquire lock;
    if (PyErr_WarnEx(PyExc_UserWarning, std::string(text).c_str(), 2) != 0)
      throw py::error_already_set();
  };
  if (!callback.is_none()) {
    observer.on_iteration = [&](const Iteration& iteration) {
      const py::gil_scoped_acquire lock;
      return py::bool_(callback(fields_of(iteration))) ? Action::stop : Action::proceed;
    };
  }
  return observer;
}

/// `start` is None, or has x and y.
py::dict run(MPI_Fint handle, const Problem& problem, const Options& options,
             const py::object& start, const py::object& callback) {
  const Observer observer = observer_for(callback);
  std::optional<Solution> guess;
  if (!start.is_none()) {
    guess = {.x = to_vector<double>(start.attr("x")), .y = to_vector<double>(start.attr("y"))};
  }
  MPI_Comm comm = MPI_Comm_f2c(handle);
  return fields_of(raising_together(comm, [&] {
    return guess ? solve_from(comm, problem, *guess, options, observer)
                 : solve(comm, problem, options, observer);
  }));
}

// These wait their turn behind another thread's solve, whose callbacks need the interpreter.

Problem formulate(MPI_Fint handle, const py::object& features, const std::vector<double>& signs,
                  double margin_cost) {
  const Columns columns = to_columns(features);
  const py::gil_scoped_release others_may_run;
  return formulate_svm(MPI_Comm_f2c(handle), columns, signs, margin_cost);
}

py::tuple extract(MPI_Fint handle, const py::object& features, const py::object& x,
                  double tolerance) {
  const Columns columns = to_columns(features);
  const Solution solution{.x = to_vector<double>(x)};
  const Hyperplane plane = [&] {
    const py::gil_scoped_release others_may_run;
    return extract_hyperplane(MPI_Comm_f2c(handle), columns, solution, tolerance);
  }();
  return py::make_tuple(to_array(plane.weights), plane.bias);
}

/// It takes the problem's data over, and copies a borrowed matrix.
std::unique_ptr<Solver> make_solver(MPI_Fint handle, Problem& problem, const Options& options) {
  const py::gil_scoped_release others_may_run;
  return std::make_unique<Solver>(MPI_Comm_f2c(handle), std::move(problem), options);
}

py::dict solve_again(Solver& solver, MPI_Fint handle, const py::object& callback) {
  const Observer observer = observer_for(callback);
  return fields_of(raising_together(MPI_Comm_f2c(handle), [&] { return solver.solve(observer); }));
}

/// A change comes as a Problem that has only the parts to be changed.
void define_solver(py::module_& core) {
  const py::call_guard<py::gil_scoped_release> unlocked;
  py::class_<Solver>(core, "Solver")
      .def(py::init(&make_solver))
      .def("solve", solve_again)
      .def(
          "set_costs", [](Solver& s, const Problem& p) { s.set_costs(p.cost); }, unlocked)
      .def(
          "set_col_bounds",
          [](Solver& s, const Problem& p) { s.set_col_bounds(p.col_lower, p.col_upper); }, unlocked)
      .def(
          "set_row_bounds",
          [](Solver& s, const Problem& p) { s.set_row_bounds(p.row_lower, p.row_upper); }, unlocked)
      .def(
          "add_columns",
          [](Solver& s, const Problem& p) {
            s.add_columns(p.matrix, p.cost, p.col_lower, p.col_upper);
          },
          unlocked)
      .def(
          "set_margin_cost",
          [](Solver& s, MPI_Fint handle, double cost) {
            set_margin_cost(MPI_Comm_f2c(handle), s, cost);
          },
          unlocked);
}

std::string mpi_library() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  return text.data();
}

void define(py::module_& core) {
  py::register_exception<InputError>(core, "InputError", PyExc_ValueError).attr("__module__") =
      "skipm";
  core.attr("version") = SKIPM_VERSION;
  core.def("mpi_library", mpi_library);
  py::class_<Problem>(core, "Problem").def(py::init(&make_problem));
  py::class_<Options>(core, "Options").def(py::init(&make_options));
  define_solver(core);
  core.def("solve", run);
  core.def("formulate_svm", formulate);
  core.def("extract_hyperplane", extract);
}

}  // namespace
}  // namespace skipm

PYBIND11_MODULE(_core, core) { skipm::define(core); }
