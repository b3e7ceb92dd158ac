// skipm._core: include/skipm for Python, with NumPy arrays for vectors and dicts for structs.

#include <unistd.h>

#include <array>
#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>

#include "api/log.hpp"
#include "conversions.hpp"
#include "skipm/solver.hpp"
#include "skipm/svm.hpp"
#include "solve/input/option_table.hpp"

namespace skipm::python {
namespace {

/// It lasts from the import until the interpreter exits.
std::optional<Session> session;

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

bool on_any_rank(MPI_Comm comm, bool value) {
  int ranks = 0;
  int any = value ? 1 : 0;
  MPI_Comm_size(comm, &ranks);
  if (ranks > 1) MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, comm);
  return any != 0;
}

/// Runs a collective solve. If Python code has raised inside it on one rank, all ranks raise, since
/// their callers would otherwise go on to wait for that one.
template <typename Work>
auto raising_together(MPI_Comm comm, const Work& work) {
  try {
    auto result = work();
    if (!on_any_rank(comm, false)) return result;
  } catch (const py::error_already_set&) {
    on_any_rank(comm, true);
    throw;
  } catch (const InputError&) {  // It may stand for an exception of Python's on another rank.
    on_any_rank(comm, true);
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

/// A log that cannot be written must not end the solve, but Ctrl-C must.
Log::Sink sink_for(const py::object& print) {
  return [&print](std::string_view line) {
    const py::gil_scoped_acquire lock;
    try {
      if (!print.is_none()) print(line);
    } catch (py::error_already_set& error) {
      if (error.matches(PyExc_KeyboardInterrupt)) return PyErr_SetInterrupt();
      error.discard_as_unraisable("writing skipm's log");
    }
  };
}

/// Other threads may run meanwhile. `print` is None, or takes the lines of the log, which begins
/// with the problem if there is one.
template <typename Work>
py::dict observed(MPI_Comm comm, const Problem* problem, const py::object& callback,
                  const py::object& print, const Work& work) {
  const Observer observer = observer_for(callback);
  const bool prints = !print.is_none();
  const auto start = std::chrono::steady_clock::now();
  const auto result = [&] {
    const py::gil_scoped_release others_may_run;
    return raising_together(comm, [&] {
      return on_any_rank(comm, prints)
                 ? logged(Communicator(comm), problem, observer, sink_for(print), work)
                 : work(observer);
    });
  }();
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  py::dict fields = fields_of(result);
  fields["seconds"] = seconds.count();
  return fields;
}

/// `start` is None, or has x and y.
py::dict run(MPI_Fint handle, const Problem& problem, const Options& options,
             const py::object& start, const py::object& callback, const py::object& print) {
  std::optional<Solution> guess;
  if (!start.is_none()) {
    guess = {.x = to_vector<double>(start.attr("x")), .y = to_vector<double>(start.attr("y"))};
  }
  MPI_Comm comm = MPI_Comm_f2c(handle);
  return observed(comm, &problem, callback, print, [&](const Observer& observer) {
    return guess ? solve_from(comm, problem, *guess, options, observer)
                 : solve(comm, problem, options, observer);
  });
}

using RowMajor = py::array_t<double, py::array::c_style | py::array::forcecast>;

std::span<const double> values_of(const RowMajor& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

py::dict transport_by_costs(MPI_Fint handle, const RowMajor& costs, const RowMajor& a,
                            const RowMajor& b, const Options& options, const py::object& callback,
                            const py::object& print) {
  MPI_Comm comm = MPI_Comm_f2c(handle);
  return observed(comm, nullptr, callback, print, [&](const Observer& observer) {
    return solve_transport(comm, values_of(costs), {values_of(a), values_of(b)}, options, observer);
  });
}

py::dict transport_by_points(MPI_Fint handle, const RowMajor& sources, const RowMajor& targets,
                             Metric metric, const RowMajor& a, const RowMajor& b,
                             const Options& options, const py::object& callback,
                             const py::object& print) {
  MPI_Comm comm = MPI_Comm_f2c(handle);
  const PointClouds points{static_cast<std::size_t>(sources.shape(1)), values_of(sources),
                           values_of(targets), metric};
  return observed(comm, nullptr, callback, print, [&](const Observer& observer) {
    return solve_transport(comm, points, {values_of(a), values_of(b)}, options, observer);
  });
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

py::dict solve_again(Solver& solver, MPI_Fint handle, const py::object& callback,
                     const py::object& print) {
  return observed(MPI_Comm_f2c(handle), &solver.problem(), callback, print,
                  [&](const Observer& observer) { return solver.solve(observer); });
}

/// With options, it opens the file for a solve with those.
py::dict read_file(MPI_Fint handle, const std::string& path, bool relax_integers,
                   const Options* to_solve) {
  return fields_of([&] {
    const py::gil_scoped_release others_may_run;
    MPI_Comm comm = MPI_Comm_f2c(handle);
    const Integers integers = relax_integers ? Integers::relax : Integers::refuse;
    return to_solve != nullptr ? open_problem(comm, path, *to_solve, integers)
                               : read_problem(comm, path, integers);
  }());
}

std::vector<std::string> write_file(MPI_Fint handle, const std::string& path,
                                    const Problem& problem, std::string name,
                                    std::vector<std::string> rows, std::vector<std::string> cols) {
  const py::gil_scoped_release others_may_run;
  return write_problem(MPI_Comm_f2c(handle), path, problem,
                       {std::move(name), std::move(rows), std::move(cols)});
}

/// Runs `work` without the interpreter's lock, and with an observer that prints the notes.
template <typename Work>
auto noted(MPI_Comm comm, const py::object& print, const Work& work) {
  Observer observer = observer_for(py::none());
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  if (rank == 0 && !print.is_none()) observer.on_note = sink_for(print);
  const py::gil_scoped_release others_may_run;
  return raising_together(comm, [&] { return work(observer); });
}

py::list run_each(MPI_Fint handle, const Problem& problem, const py::list& given,
                  const Options& options, const py::object& print) {
  std::vector<Change> changes;
  for (const py::handle change : given) changes.push_back(to_change(change));
  MPI_Comm comm = MPI_Comm_f2c(handle);
  std::vector<Outcome> outcomes = noted(comm, print, [&](const Observer& observer) {
    return solve_each(comm, problem, changes, options, observer);
  });
  py::list results;
  for (Outcome& outcome : outcomes) results.append(fields_of(std::exchange(outcome, {})));
  return results;
}

/// `y` is the Farkas ray of a solve.
py::tuple conflict(MPI_Fint handle, const Problem& problem, const py::object& y,
                   const Options& options, const py::object& print) {
  Result infeasible;
  infeasible.status = Status::infeasible;
  infeasible.solution.y = to_vector<double>(y);
  MPI_Comm comm = MPI_Comm_f2c(handle);
  return fields_of(noted(comm, print, [&](const Observer& observer) {
    return find_conflict(comm, problem, infeasible, options, observer);
  }));
}

py::tuple ranges(MPI_Fint handle, const Problem& problem, const py::object& cols,
                 const py::object& rows) {
  const Basis basis{to_statuses(cols), to_statuses(rows)};
  MPI_Comm comm = MPI_Comm_f2c(handle);
  return fields_of(noted(comm, py::none(), [&](const Observer& /*observer*/) {
    return find_ranges(comm, problem, basis);
  }));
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
          "add_rows",
          [](Solver& s, const Problem& p) { s.add_rows(p.matrix, p.row_lower, p.row_upper); },
          unlocked)
      .def(
          "delete_rows",
          [](Solver& s, const std::vector<std::size_t>& rows) { s.delete_rows(rows); }, unlocked)
      .def(
          "delete_columns",
          [](Solver& s, const std::vector<std::size_t>& cols) { s.delete_columns(cols); }, unlocked)
      .def(
          "set_column",
          [](Solver& s, std::optional<std::size_t> col, const std::vector<double>& values) {
            s.set_column(col, values);
          },
          unlocked)
      .def(
          "set_margin_costs",
          [](Solver& s, MPI_Fint handle, const std::vector<double>& costs) {
            set_margin_costs(MPI_Comm_f2c(handle), s, costs);
          },
          unlocked);
}

std::string mpi_library() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  return text.data();
}

std::vector<std::string> option_keywords() {
  std::vector<std::string> keywords;
  const Options options;
  for_each_option(options, [&](const auto& /*field*/, const OptionEntry& entry) {
    if (entry.keyword != nullptr) keywords.emplace_back(entry.keyword);
  });
  return keywords;
}

std::vector<std::string> method_names() {
  std::vector<std::string> words;
  for (const auto& method : names(Method{})) words.emplace_back(method.name);
  return words;
}

/// Ends MPI after the interpreter, and after the handlers that are registered later, such as
/// mpi4py's. A forked child leaves its parent's MPI alone.
void end_mpi_at_exit() {
  static const pid_t starter = getpid();
  Py_AtExit([] {
    int has_started = 0;
    int has_ended = 0;
    MPI_Initialized(&has_started);
    MPI_Finalized(&has_ended);
    if (has_started != 0 && has_ended == 0 && getpid() == starter) MPI_Finalize();
  });
}

/// Python calls this before MPI ends.
void end_session() {
  const py::gil_scoped_release others_may_run;
  session.reset();
}

void define(py::module_& core) {
  static const py::handle error_type =
      py::exception<InputError>(core, "InputError", PyExc_ValueError).release();
  error_type.attr("__module__") = "skipm";
  // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 sets the signature.
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      std::rethrow_exception(thrown);
    } catch (const InputError& error) {  // It may quote any bytes of a file.
      py::set_error(error_type, py::bytes(error.what()).attr("decode")("utf-8", "replace"));
    }
  });
  core.attr("version") = SKIPM_VERSION;
  core.def("mpi_library", mpi_library);
  core.def("end_mpi_at_exit", end_mpi_at_exit);
  core.def("method_names", method_names);
  core.def("option_keywords", option_keywords);
  session.emplace();
  py::module_::import("atexit").attr("register")(py::cpp_function(end_session));
  py::class_<Problem>(core, "Problem").def(py::init(&make_problem));
  py::class_<Options>(core, "Options").def(py::init(&make_options));
  py::class_<StoredMatrix>(core, "StoredMatrix").def_readonly("shape", &StoredMatrix::shape);
  py::class_<Metric>(core, "Metric").def(py::init(&metric_named));
  define_solver(core);
  core.def("transport_by_costs", transport_by_costs);
  core.def("transport_by_points", transport_by_points);
  core.def("solve", run);
  core.def("solve_each", run_each);
  core.def("conflict", conflict);
  core.def("ranges", ranges);
  core.def("read", read_file);
  core.def("write", write_file);
  core.def("formulate_svm", formulate);
  core.def("extract_hyperplane", extract);
}

}  // namespace
}  // namespace skipm::python

PYBIND11_MODULE(_core, core) { skipm::python::define(core); }
