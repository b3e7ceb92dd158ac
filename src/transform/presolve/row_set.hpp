#pragma once

#include <bit>
#include <cstddef>

#include "linalg/vectors.hpp"
#include "parallel/communicator.hpp"

namespace skipm {

/// Collects rows on all ranks, at one bit for each row of A.
class RowSet {
 public:
  explicit RowSet(std::size_t rows) : words_((rows + kBits - 1) / kBits) {}

  void insert(std::size_t i) { words_[i / kBits] |= std::size_t{1} << (i % kBits); }

  /// Returns the rows that any rank has inserted, in order, and empties the set. Collective.
  Indices take(const Communicator& comm) {
    comm.or_each(words_);
    Indices rows;
    for (std::size_t k = 0; k < words_.size(); ++k) {
      for (std::size_t& word = words_[k]; word != 0; word &= word - 1)
        rows.push_back(kBits * k + static_cast<std::size_t>(std::countr_zero(word)));
    }
    return rows;
  }

 private:
  static constexpr std::size_t kBits = 64;

  Indices words_;
};

}  // namespace skipm
