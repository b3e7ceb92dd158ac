#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "io/text/line_reader.hpp"
#include "parallel/function_ref.hpp"

// The two text formats for labelled samples, behind one way of walking them. All of it is local.

namespace skipm {

/// One value of one sample. It is left as text, for the one rank that wants it.
struct Cell {
  const LineReader& reader;
  std::size_t sample = 0;
  std::uint32_t feature = 0;
  std::string_view text;
};

using CellVisitor = FunctionRef<void(const Cell&)>;

/// A label is a number or, in CSV, a word. Numbers are respelt, so that "+1" and "1.0" are "1".
using Labels = std::vector<std::string>;

/// The lines "label index:value ...".
Labels scan_libsvm(const std::string& path, CellVisitor visit);

/// A table with a sample in each row. Its other columns are the features 1, 2, ... in order.
/// `label_column` is a name from the header or a number from 1. If it is empty, it is set to the
/// column that the file suggests.
Labels scan_csv(const std::string& path, std::string& label_column, CellVisitor visit);

}  // namespace skipm
