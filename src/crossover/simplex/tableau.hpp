#pragma once

#include <memory>

#include "crossover/simplex/local_lp.hpp"
#include "linalg/sparse/lu_factor.hpp"

namespace skipm {

/// A vector with a list of the places where it is not zero.
struct IndexedVector {
  MarkedVector values;
  Indices nonzeros;
};

/// A basis B of a LocalLp, with the rows and columns of B⁻¹[A −I]. It keeps an LU factor, and the
/// basis changes since the last factorisation in the product form of Dantzig and Orchard-Hays.
class Tableau {
 public:
  explicit Tableau(LocalLp& lp);

  /// Sets B and factors it, unless these are its variables now or were at the last factorisation.
  /// Returns false if B is singular.
  [[nodiscard]] bool set_basis(Indices basis);
  [[nodiscard]] bool refactor();

  /// The variable at each position.
  [[nodiscard]] const Indices& basis() const { return basis_; }
  [[nodiscard]] bool is_basic(std::size_t j) const { return is_basic_[j] != 0; }

  /// B⁻¹aⱼ, indexed by position in the basis. The reference is valid until the next call.
  const IndexedVector& column(std::size_t j);
  /// The same for Σₖ weights[k] a_variables[k].
  const IndexedVector& combination(IndexSpan variables, ConstSpan weights);
  /// A row of B⁻¹[A −I], indexed by variable. Only nonbasic variables are listed as nonzeros. The
  /// reference is valid until the next call.
  const IndexedVector& row(std::size_t position);

  /// Makes variable j basic at `position`. The last call of column() must have been for j. Returns
  /// false if B has become singular.
  [[nodiscard]] bool exchange(std::size_t position, std::size_t j);

  /// Sets x of the basic variables from x of the nonbasic ones.
  void compute_x();
  /// Sets z of every variable from the costs: z = c − [A −I]ᵀy, where y makes z zero on the basis.
  void compute_z();

 private:
  /// One basis change in product form: the entering column B⁻¹aⱼ, and its pivot.
  struct Eta {
    std::size_t position;
    double pivot;
    Indices places;  ///< The positions of the column's nonzeros, except the pivot.
    Vector values;
  };

  void solve(MarkedVector& v);
  void solve_transposed(MarkedVector& v);
  void spread_over_rows();

  LocalLp& lp_;
  Indices basis_;
  Indices factored_;  ///< The basis of the LU factor.
  std::vector<std::uint8_t> is_basic_;
  std::unique_ptr<LuFactor> lu_;
  std::vector<Eta> etas_;
  double eta_entries_ = 0;
  /// The work that the etas have added to solves since the last factorisation.
  double eta_work_ = 0;
  IndexedVector column_;
  IndexedVector row_;
  MarkedVector multipliers_;
};

}  // namespace skipm
