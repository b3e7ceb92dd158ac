#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/text/line_reader.hpp"
#include "parallel/function_ref.hpp"

// The two text formats for samples, behind one way of walking them. All of it is local.

namespace skipm {

/// One value of one sample. It is left as text, for the one rank that wants it.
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
  std::vector<std::string> kept{};  ///< They are features, however much they look like ids.
  bool transposed = false;          ///< Then the file's rows are the columns meant here.
};

struct FeatureName {
  std::uint32_t feature = 0;
  std::string name;
};

/// How the features of a training table are found again in another. LIBSVM leaves it empty.
struct Schema {
  std::optional<std::size_t> features{};
  std::string label_column{};
  /// Of the features that are needed, in order. Equal names are matched in order too.
  std::vector<FeatureName> names{};
};

enum class SamplePurpose {
  train,   ///< The file sets the schema.
  test,    ///< It follows one.
  predict  ///< The same, and it need not have labels.
};

struct Scan {
  std::size_t samples = 0;
  Labels labels{};  ///< One for each sample, or none.
  Schema schema{};  ///< Under SamplePurpose::train.
  std::vector<std::string> warnings{};
};

/// The lines "label index:value ...".
Scan scan_libsvm(const std::string& path, SamplePurpose purpose, CellVisitor visit);

/// In training, the features of a table are numbered 1, 2, ... in order.
Scan scan_table(const std::string& path, SamplePurpose purpose, const TableOptions& options,
                const Schema& schema, CellVisitor visit);

}  // namespace skipm
