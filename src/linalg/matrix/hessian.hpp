#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "linalg/matrix/storage.hpp"
#include "linalg/vectors.hpp"
#include "parallel/partition.hpp"
#include "parallel/route.hpp"

namespace skipm {

/// One rank's columns of the symmetric matrix Q, ready for products. A column may couple its
/// variable with those of other ranks. An *extended* vector has this rank's entries, and then those
/// of the other ranks that its columns touch. A *slot* is a place in such a vector.
class Hessian {
 public:
  /// `columns` is as Problem::hessian. It is read in place, and must outlive this. Collective.
  Hessian(const Communicator& comm, const SparseColumns& columns);
  /// The same for columns that it keeps.
  Hessian(const Communicator& comm, SparseColumns&& columns);

  [[nodiscard]] const Share& cols() const { return cols_; }
  /// Whether Q is diagonal on all ranks.
  [[nodiscard]] bool is_diagonal() const { return is_diagonal_; }
  [[nodiscard]] ConstSpan diagonal() const { return diagonal_; }
  /// The entries off the diagonal, with slots for rows. The first call copies them, and must not be
  /// made by several threads at once.
  [[nodiscard]] const SparseColumns& couplings() const;
  /// How many of those column j stores.
  [[nodiscard]] std::size_t coupling_count(std::size_t j) const {
    return columns_->starts[j + 1] - columns_->starts[j] - has_diagonal_[j];
  }
  /// This rank's columns that have any.
  [[nodiscard]] Indices coupled_cols() const {
    return indices_where(cols_.local, [&](std::size_t j) { return coupling_count(j) > 0; });
  }
  /// Q is factor() · C · given() · C, where C has the diagonal col_scale().
  [[nodiscard]] const SparseColumns& given() const { return *columns_; }
  [[nodiscard]] double factor() const { return factor_; }
  [[nodiscard]] ConstSpan col_scale() const { return ConstSpan(scale_).first(cols_.local); }
  [[nodiscard]] std::size_t global_index(std::size_t slot) const {
    return slot < cols_.local ? cols_.first + slot : ghosts_[slot - cols_.local];
  }

  /// Q ← factor · C Q C with C = diag(col_scale). Collective.
  void scale(double factor, ConstSpan col_scale);

  /// Q x and |Q| |x|. Entries of x beyond the columns of Q give zeros. Collective.
  [[nodiscard]] Vector times(ConstSpan x) const;
  [[nodiscard]] Vector absolute_times(ConstSpan x) const;

  /// product += factor · (Q less its diagonal) x. Collective.
  void add_couplings(double factor, ConstSpan x, Span product) const;

  /// Returns `local` followed by the entries of other ranks that this rank's columns touch. Each
  /// variable has `width` consecutive values. Collective.
  template <typename T>
  [[nodiscard]] std::vector<T> extended(std::span<const T> local, std::size_t width = 1) const {
    std::vector<T> all(width * (cols_.local + ghosts_.size()));
    std::copy_n(local.begin(), width * cols_.local, all.begin());
    if (is_diagonal_) return all;
    std::vector<T> answers;
    answers.reserve(width * wanted_.size());
    for (const std::size_t index : wanted_) {
      for (const T& value : local.subspan(width * (index - cols_.first), width)) {
        answers.push_back(value);
      }
    }
    route_.back(std::span<const T>(answers), std::span(all).subspan(width * cols_.local), width);
    return all;
  }

 private:
  Hessian(const Communicator& comm, const SparseColumns* columns,
          std::shared_ptr<const SparseColumns> owned);

  [[nodiscard]] std::size_t slot_of(std::size_t global) const;
  [[nodiscard]] Vector operand(ConstSpan x) const;
  template <bool IsAbsolute>
  void add_products(double factor, ConstSpan x, Span product) const;

  std::shared_ptr<const SparseColumns> owned_;
  const SparseColumns* columns_;
  Share cols_;
  std::vector<std::size_t> ghosts_;  ///< The global indices of the other ranks' slots.
  Route route_;                      ///< From the ghosts to their owners.
  std::vector<std::size_t> wanted_;  ///< The indices that the other ranks ask for.
  /// The slot of each entry's row. It is empty if the operand of a product has all variables.
  std::vector<std::uint32_t> slots_;
  std::vector<std::uint8_t> has_diagonal_;
  double factor_ = 1;
  Vector scale_;  ///< Extended.
  Vector diagonal_;
  mutable std::optional<SparseColumns> couplings_;
  bool is_diagonal_ = true;
};

}  // namespace skipm
