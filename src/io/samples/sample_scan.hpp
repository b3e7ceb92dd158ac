#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/text/line_reader.hpp"
#include "parallel/function_ref.hpp"

// Scans a file of samples, a table or LIBSVM, and passes each value to a visitor. Nothing here
// communicates.

namespace skipm {

/// The value of one feature in one sample. It is left as text, so that only the rank that needs it
/// has to parse it.
struct Cell {
  const LineReader& reader;
  std::size_t sample = 0;
  std::uint32_t feature = 0;
  std::string_view text;
};

using CellVisitor = FunctionRef<void(const Cell&)>;

/// A label is a number or, in a table, a word. Numbers are respelt, so that "+1" and "1.0" are "1".
using Labels = std::vector<std::string>;

/// What a user says about a table. A column is given by its name, or by its number from 1.
struct TableOptions {
  std::string label_column{};
  std::vector<std::string> ignored{};
  std::vector<std::string> kept{};  ///< Columns that are features even if they look like ids.
  bool transposed = false;          ///< If set, "column" above means a row of the file.
};

struct FeatureName {
  std::uint32_t feature = 0;
  std::string name;
};

/// Describes a training table, so that its features and labels can be found again in another table.
/// It is empty for LIBSVM.
struct Schema {
  std::optional<std::size_t> features{};
  std::string label_column{};
  /// The names of the features that are needed, by increasing feature number. Features with equal
  /// names are matched in order of appearance.
  std::vector<FeatureName> names{};
};

enum class SamplePurpose {
  train,   ///< The file defines the schema.
  test,    ///< The file follows a given schema, and has labels.
  predict  ///< The file follows a given schema, and need not have labels.
};

struct Scan {
  std::size_t samples = 0;
  Labels labels{};  ///< One for each sample, or none.
  Schema schema{};  ///< Set only for SamplePurpose::train.
  std::vector<std::string> warnings{};
};

/// Scans a LIBSVM file, whose lines are "label index:value ...".
Scan scan_libsvm(const std::string& path, SamplePurpose purpose, CellVisitor visit);

/// Scans a table. In training, its features are numbered 1, 2, ... in order.
Scan scan_table(const std::string& path, SamplePurpose purpose, const TableOptions& options,
                const Schema& schema, CellVisitor visit);

}  // namespace skipm
