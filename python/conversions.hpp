#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <vector>

#include "skipm/files.hpp"
#include "skipm/solve.hpp"

// Between the structs of include/skipm, and NumPy arrays and dicts.

namespace skipm::python {

namespace py = pybind11;

/// By columns. An array of another type or order is converted.
template <typename T>
using Array = py::array_t<T, py::array::f_style | py::array::forcecast>;

template <typename T>
std::vector<T> to_vector(const py::handle& values) {
  const auto array = values.cast<Array<T>>();
  return {array.data(), array.data() + array.size()};
}

Array<double> to_array(const std::vector<double>& values);

/// A dense array is borrowed, so it must already hold doubles by columns.
Columns to_columns(const py::handle& matrix);

/// A part that is not given stays empty.
Problem make_problem(const py::kwargs& parts);

Options make_options(const py::dict& given);

py::dict fields_of(const Iteration& iteration);
py::dict fields_of(const Result& result);

/// The arrays take the matrices over. A sparse one is a tuple of its rows and its three arrays.
py::dict fields_of(ModelFile file);

}  // namespace skipm::python
