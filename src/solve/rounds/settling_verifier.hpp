#pragma once

#include <optional>

#include "solve/model_verifier.hpp"
#include "solve/rounds/rounds.hpp"

namespace skipm {

/// Ends a run on all columns once so many have settled at a bound that a working set of the others
/// would be much cheaper.
class SettlingVerifier final : public ModelVerifier {
 public:
  /// `most_unsettled` is the number of columns from which that is so.
  SettlingVerifier(const Criteria& criteria, const TransformStack& stack,
                   const Standardized& standardized, double most_unsettled)
      : ModelVerifier(criteria, stack, standardized), most_unsettled_(most_unsettled) {}

  bool is_outdated(const Iterate& point, const Residuals& residuals) override;

  /// Where the run was ended, if it was.
  [[nodiscard]] std::optional<Handover>& handover() { return handover_; }

 private:
  double most_unsettled_;
  std::optional<Handover> handover_;
};

}  // namespace skipm
