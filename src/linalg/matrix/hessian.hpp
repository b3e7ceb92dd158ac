#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "linalg/matrix/storage.hpp"
#include "linalg/vectors.hpp"
#include "parallel/route.hpp"

namespace skipm {

/// One rank's columns of the symmetric matrix Q, ready for products. A column may couple its
/// variable with those of other ranks. An *extended* vector has this rank's entries, and then those
/// of the other ranks that its columns touch. A *slot* is a place in such a vector.
class Hessian {
 public:
  /// `columns` is as Problem::hessian, and is copied. Collective.
  Hessian(const Communicator& comm, const SparseColumns& columns);

  [[nodiscard]] const Share& cols() const { return cols_; }
  /// Whether Q is diagonal on all ranks.
  [[nodiscard]] bool is_diagonal() const { return is_diagonal_; }
  [[nodiscard]] ConstSpan diagonal() const { return diagonal_; }
  /// The entries off the diagonal, with slots for rows.
  [[nodiscard]] const SparseColumns& couplings() const { return couplings_; }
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
  Share cols_;
  std::vector<std::size_t> ghosts_;  ///< The global indices of the other ranks' slots.
  Route route_;                      ///< From the ghosts to their owners.
  std::vector<std::size_t> wanted_;  ///< The indices that the other ranks ask for.
  Vector diagonal_;
  SparseColumns couplings_;
  bool is_diagonal_ = true;
};

}  // namespace skipm
