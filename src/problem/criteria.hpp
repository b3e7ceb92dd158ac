#pragma once

#include "parallel/communicator.hpp"
#include "problem/problem_view.hpp"
#include "problem/scales.hpp"

namespace skipm {

/// The termination criteria of a problem: its data, its scales and the tolerance. Every point and
/// ray is judged by them, in quality.hpp and certificates.hpp. They use nothing that a solve has
/// computed.
struct Criteria {
  /// The problem's data must outlive this. Collective.
  Criteria(const Communicator& ranks, const ProblemView& given, double allowed)
      : comm(ranks),
        problem(given),
        tolerance(allowed),
        scales(find_scales(ranks, given, allowed)) {}

  const Communicator& comm;
  ProblemView problem;
  double tolerance;
  Scales scales;
};

}  // namespace skipm
