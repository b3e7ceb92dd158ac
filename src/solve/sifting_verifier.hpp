#pragma once

#include "ipm/termination.hpp"
#include "solve/model_verifier.hpp"
#include "transform/restrict/working_set.hpp"
#include "transform/standardize/standardized.hpp"

namespace skipm {

/// Judges the iterates of a restricted problem on the whole one, and ends a run once the held
/// columns offer more than is left to gain from the members.
class SiftingVerifier final : public Verifier {
 public:
  SiftingVerifier(const Communicator& comm, const ProblemView& whole, WorkingSet& working_set,
                  const Standardized& standardized, double tolerance)
      : comm_(comm),
        whole_(whole),
        working_set_(working_set),
        standardized_(standardized),
        tolerance_(tolerance) {}

  double error_of(const Iterate& point) override;
  bool is_outdated(const Iterate& point, const Residuals& residuals) override;

  // A ray of the restricted problem proves nothing.
  bool proves_infeasible(ConstSpan /*y*/) override { return false; }
  bool proves_improving_ray(ConstSpan /*x*/) override { return false; }

  void visit_memory(MemoryVisitor visit) override {
    visit("priced_at_error", priced_at_error_);
    visit(kPenaltyRaises, working_set_.penalty_raises());
  }
  static constexpr const char* kPenaltyRaises = "penalty_raises";

  /// Why the run was ended, if it was.
  [[nodiscard]] bool wants_columns() const { return wants_columns_; }
  [[nodiscard]] bool wants_penalty() const { return wants_penalty_; }

  /// What error_of() saw last.
  MeasuredPoint& last_judged() { return last_judged_; }

 private:
  const Communicator& comm_;
  const ProblemView& whole_;
  WorkingSet& working_set_;
  const Standardized& standardized_;
  double tolerance_;

  double priced_at_error_ = kInfinity;
  bool wants_columns_ = false;
  bool wants_penalty_ = false;
  MeasuredPoint last_judged_;
};

}  // namespace skipm
