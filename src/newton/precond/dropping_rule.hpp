#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "newton/augmented/augmented_matrix.hpp"
#include "newton/settings.hpp"

namespace skipm {

// Decides which columns and rows of A a sparsified preconditioner leaves out.

/// What a preconditioner leaves out. The flags are for this rank's columns, and for all rows.
struct Sparsification {
  std::vector<char> kept;        ///< The set 𝓑. The other columns, 𝓝, are dropped everywhere.
  std::vector<char> dense_cols;  ///< These are dropped outside the dense rows.
  std::vector<char> dense_rows;  ///< These are cut off from the other rows.

  bool operator==(const Sparsification&) const = default;
};

/// The choices of Gondzio, Pougkakiotis and Pearson, "General-purpose preconditioning for
/// regularized interior point methods". A column is light, and is dropped, if Θⱼ < C min(μ, 1),
/// where Θ⁻¹ = Gᵀ S⁻¹ Z G. That holds for a variable on its way to a bound. C falls when the inner
/// solver is slow.
class DroppingRule {
 public:
  /// Dense columns and rows are looked for only if the preconditioner treats them. Collective.
  DroppingRule(const AugmentedMatrix& matrix, const NewtonSettings& settings);

  /// Chooses what to leave out at this μ and the matrix's present weights.
  [[nodiscard]] const Sparsification& choose(double mu);

  /// Adapts C to the share of its budget of steps that a solve has used.
  void note_effort(double share);

  /// Makes the next choice leave out less. Returns a description for the log, or nothing if nothing
  /// is left out. Collective.
  std::optional<std::string> relent();

  [[nodiscard]] std::string description() const;

 private:
  void find_dense_cols(std::size_t most);
  void find_dense_rows(std::size_t most);

  const AugmentedMatrix& matrix_;
  double most_threshold_;
  double threshold_;  ///< C
  std::size_t dense_cols_ = 0;
  std::size_t dense_rows_ = 0;
  Sparsification choice_;
};

}  // namespace skipm
