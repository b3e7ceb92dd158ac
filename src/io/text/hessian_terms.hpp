#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "io/model.hpp"
#include "linalg/matrix/hessian.hpp"

namespace skipm {

/// This rank's entries of the lower triangle of a model's Q, with the names of their rows and
/// columns, for writing MPS and LP files.
class HessianTerms {
 public:
  /// The model must have a Q. Collective.
  HessianTerms(const Communicator& comm, const Model& model);

  /// Calls visit(column's name, row's name, entry), column by column.
  template <typename Visit>
  void for_each(Visit visit) const {
    for (std::size_t j = 0; j < hessian_.cols().local; ++j) {
      if (hessian_.diagonal()[j] != 0) visit(names_[j], names_[j], hessian_.diagonal()[j]);
      for_each_entry(hessian_.couplings(), j, [&](std::size_t slot, double q) {
        if (hessian_.global_index(slot) > hessian_.global_index(j))
          visit(names_[j], names_[slot], q);
      });
    }
  }

 private:
  Hessian hessian_;
  std::vector<std::string> names_;  ///< Column names by Hessian slot: this rank's, then others'.
};

}  // namespace skipm
