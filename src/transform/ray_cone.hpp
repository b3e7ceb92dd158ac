#pragma once

#include "parallel/communicator.hpp"
#include "problem/problem_view.hpp"

namespace skipm {

/// The LP whose feasible points are a problem's rays: every finite bound is moved to 0, and
/// Q d = 0. That is a bound where Q is diagonal, and takes n more rows otherwise.
class RayCone {
 public:
  /// The problem's data must outlive this. Collective.
  RayCone(const Communicator& comm, const ProblemView& problem);

  [[nodiscard]] ProblemView view() const;

 private:
  void stack_hessian(const Communicator& comm);

  ProblemView original_;
  Problem cone_;  ///< Without a matrix, if the original one will do.
  SharedAnalysis analysis_ = original_.analysis;  ///< That of A, unless Q is stacked under it.
};

}  // namespace skipm
