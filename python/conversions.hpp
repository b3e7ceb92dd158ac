#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <vector>

#include "skipm/batch.hpp"
#include "skipm/explain.hpp"
#include "skipm/files.hpp"
#include "skipm/solve.hpp"
#include "skipm/transport.hpp"

// Conversions between the structs of include/skipm and Python's NumPy arrays and dicts.

namespace skipm::python {

namespace py = pybind11;

/// A NumPy array in column-major order. An array of another type or order is converted by a copy.
template <typename T>
using Array = py::array_t<T, py::array::f_style | py::array::forcecast>;

template <typename T>
std::vector<T> to_vector(const py::handle& values) {
  const auto array = values.cast<Array<T>>();
  return {array.data(), array.data() + array.size()};
}

Array<double> to_array(const std::vector<double>& values);

/// Converts a NumPy array, or a SciPy matrix in canonical CSC form. A dense array is borrowed and
/// not copied, so it must already hold doubles in column-major order.
Columns to_columns(const py::handle& matrix);

/// The matrix of a file, as open_problem() has left it.
struct StoredMatrix {
  std::shared_ptr<const MatrixStorage> storage;
  std::pair<std::size_t, std::size_t> shape;
};

/// Builds a Problem from keywords named after its members. A member that is missing or None stays
/// empty.
Problem make_problem(const py::kwargs& parts);

Options make_options(const py::dict& given);

py::dict fields_of(const Iteration& iteration);
py::dict fields_of(const Result& result);
py::dict fields_of(const TransportResult& result);

py::dict fields_of(const Outcome& outcome);
/// The rows and the columns, each as the rows index and is_upper of an array, and whether it is
/// irreducible.
py::tuple fields_of(const Conflict& conflict);
/// The costs and the rows, each as the rows value, lower and upper of an array.
py::tuple fields_of(const Ranging& ranges);

/// From a dict with Python's names, in which a vector is a pair of indices and values.
Change to_change(const py::handle& given);
std::vector<BasisStatus> to_statuses(const py::handle& numbers);
Metric metric_named(const py::handle& name);

/// Returns the contents of `file` as a dict, whose arrays take over the matrices without a copy. A
/// sparse matrix becomes the tuple (row count, values, indices, starts).
py::dict fields_of(ModelFile file);

}  // namespace skipm::python
