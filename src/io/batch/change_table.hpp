#pragma once

// Reads the table of `skipm solve --changes`. It has a row for each datum that a change sets, and
// the columns change, kind, name and value, and for entries of A also row. See docs/formats.md.

#include <string>
#include <vector>

#include "io/model.hpp"
#include "skipm/batch.hpp"

namespace skipm {

/// The changes in the order in which the table first names them.
struct ChangeTable {
  std::vector<std::string> names;
  std::vector<Change> changes;
  /// For each change, the first fault in its rows, or nothing. That spoils no other change.
  std::vector<std::string> errors;
};

/// `model` is whole. Throws InputError if the file is no such table. Local.
ChangeTable read_changes(const Model& model, const std::string& path);

}  // namespace skipm
