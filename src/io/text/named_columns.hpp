#pragma once

#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "io/loose_columns.hpp"
#include "io/text/tokens.hpp"
#include "linalg/vectors.hpp"

namespace skipm {

/// The columns of an MPS or LP file while it is read. A hash of its name assigns each column to a
/// rank, its owner, which alone checks and keeps what the file says about the column.
class NamedColumns {
 public:
  /// What the file has declared about a column, besides numbers.
  struct Marks {
    bool lower_given = false;
    bool upper_given = false;
    bool integer = false;
    bool semicontinuous = false;  ///< Either 0 or within its bounds.
  };

  /// A column that the file names: the rank that owns it and, on that rank only, its local index.
  struct Mention {
    std::size_t owner = 0;
    std::optional<std::size_t> col;
  };

  explicit NamedColumns(const Communicator& comm) : comm_(comm), halves_(comm.size()) {}

  [[nodiscard]] std::size_t owner(std::string_view name) const {
    return comm_.size() == 1 ? 0 : NameHash{}(name) % comm_.size();
  }
  [[nodiscard]] bool owns(std::string_view name) const { return owner(name) == comm_.rank(); }

  [[nodiscard]] std::optional<std::size_t> find(std::string_view name) const {
    const auto found = index_.find(name);
    return found == index_.end() ? std::nullopt : std::optional(found->second);
  }

  /// Adds a column and returns its local index. `key` is the position of its first mention in the
  /// file, which orders the columns of the model.
  std::size_t add(std::string_view name, std::size_t key);

  [[nodiscard]] std::size_t count() const { return marks_.size(); }
  LooseColumns::Column& operator[](std::size_t col) { return loose_.columns[col]; }
  Marks& marks(std::size_t col) { return marks_[col]; }

  void set_lower(std::size_t col, double bound);
  void set_upper(std::size_t col, double bound);
  /// Adds an entry of A. If the column's last entry is in the same row, the two are summed at once,
  /// so that repeats take no memory.
  void add_entry(std::size_t col, std::size_t row, double value) {
    std::size_t& last = last_entries_[col];
    if (last != kNoPlace && loose_.entries[last].row == row) {
      loose_.entries[last].value += value;
      return;
    }
    last = loose_.entries.size();
    loose_.add_entry(col, row, value);
  }

  /// Adds the term coefficient · x_a x_b to the objective. Every rank must see every term.
  void add_product(const Mention& a, const Mention& b, double coefficient);

  /// Moves the columns to their final ranks and into `model`, and assembles Q. The rows of `model`
  /// must already be set. Collective.
  void move_into(Model& model);

 private:
  /// One factor of a quadratic term. The owner of the other factor keeps that one at the same
  /// position in its list for this rank. If one rank owns both, they are neighbours in its list.
  struct Half {
    std::size_t col = 0;
    double coefficient = 0;
  };

  [[nodiscard]] std::optional<SparseColumns> assemble_hessian(IndexSpan places,
                                                              std::size_t local_cols) const;

  const Communicator& comm_;
  NameIndex index_;
  LooseColumns loose_;
  std::vector<Marks> marks_;
  Indices last_entries_;
  std::vector<std::vector<Half>> halves_;  ///< Indexed by the owner of the other factor.
};

}  // namespace skipm
