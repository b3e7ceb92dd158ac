#pragma once

#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "io/loose_columns.hpp"
#include "io/tokens.hpp"

namespace skipm {

/// The columns of a model file while it is read. A hash of its name deals each column to a rank,
/// which alone checks and keeps what the file says about it.
class NamedColumns {
 public:
  /// What the file has declared about a column, besides numbers.
  struct Marks {
    bool lower_given = false;
    bool upper_given = false;
    bool integer = false;
    bool semicontinuous = false;  ///< Either 0 or within its bounds.
  };

  explicit NamedColumns(const Communicator& comm) : comm_(comm) {}

  [[nodiscard]] bool owns(std::string_view name) const {
    return comm_.size() == 1 || NameHash{}(name) % comm_.size() == comm_.rank();
  }

  [[nodiscard]] std::optional<std::size_t> find(std::string_view name) const {
    const auto found = index_.find(name);
    return found == index_.end() ? std::nullopt : std::optional(found->second);
  }

  /// `key` is the place of the column's first mention in the file.
  std::size_t add(std::string_view name, std::size_t key);

  [[nodiscard]] std::size_t count() const { return marks_.size(); }
  LooseColumns::Column& operator[](std::size_t col) { return loose_.columns[col]; }
  Marks& marks(std::size_t col) { return marks_[col]; }

  void set_lower(std::size_t col, double bound);
  void set_upper(std::size_t col, double bound);
  void add_entry(std::size_t col, std::size_t row, double value) {
    loose_.add_entry(col, row, value);
  }

  /// Completes a model whose rows are in place. Collective.
  void move_into(Model& model);

 private:
  const Communicator& comm_;
  NameIndex index_;
  LooseColumns loose_;
  std::vector<Marks> marks_;
};

}  // namespace skipm
