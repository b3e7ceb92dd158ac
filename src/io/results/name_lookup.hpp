#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "io/model.hpp"
#include "io/text/line_reader.hpp"
#include "io/text/tokens.hpp"
#include "linalg/vectors.hpp"
#include "parallel/partition.hpp"
#include "skipm/error.hpp"

namespace skipm {

/// Maps the names in a solution or basis file to the rows and columns of a model. Every rank reads
/// the whole text and knows only its own columns, so a column is unknown only if no rank has it.
class NameLookup {
 public:
  NameLookup(const Model& model, const Share& cols) {
    for (std::size_t i = 0; i < model.problem.rows(); ++i) rows_.emplace(model.row_name(i), i);
    for (std::size_t j = 0; j < cols.local; ++j) cols_.emplace(model.col_name(j, cols.first), j);
  }

  [[nodiscard]] bool has_row(std::string_view name) const { return rows_.contains(name); }

  [[nodiscard]] std::size_t row(const LineReader& reader, std::string_view name) const {
    const auto found = rows_.find(name);
    if (found == rows_.end()) reader.fail("the model has no row " + in_quotes(name));
    return found->second;
  }

  /// The local index of the column, or nothing if this rank does not own it. The mention is
  /// recorded for require_known().
  std::optional<std::size_t> col(const LineReader& reader, std::string_view name) {
    const auto found = cols_.find(name);
    mentions_.emplace_back(reader.line_number(), name);
    recognised_.push_back(found != cols_.end() ? 1 : 0);
    if (found == cols_.end()) return std::nullopt;
    return found->second;
  }

  [[nodiscard]] std::size_t mentions() const { return mentions_.size(); }

  /// Throws InputError if no rank has a column that was mentioned, and otherwise forgets the
  /// mentions. Collective.
  void require_known(const Communicator& comm, const std::string& path) {
    comm.max_each(recognised_);
    if (const auto miss = std::ranges::find(recognised_, 0.0); miss != recognised_.end()) {
      const auto& [line, name] = mentions_[static_cast<std::size_t>(miss - recognised_.begin())];
      throw InputError(
          fmt::format("{}:{}: the model has no column {}", path, line, in_quotes(name)));
    }
    mentions_.clear();
    recognised_.clear();
  }

 private:
  NameIndex rows_;
  NameIndex cols_;
  std::vector<std::pair<std::size_t, std::string>> mentions_;  ///< Line and name.
  Vector recognised_;  ///< For each mention, 1 if this rank owns the column, else 0.
};

}  // namespace skipm
