#pragma once

#include <memory>

#include "crossover/simplex/local_lp.hpp"
#include "linalg/matrix/transpose.hpp"
#include "linalg/sparse/lu_factor.hpp"

namespace skipm {

/// A vector with a list of the places where it is not zero.
struct IndexedVector {
  MarkedVector values;
  Indices nonzeros;
};

/// A basis B of a LocalLp, with the rows and columns of B⁻¹[A −I]. It keeps an LU factor, and the
/// changes since in the product form of Dantzig and Orchard-Hays.
class Tableau {
 public:
  explicit Tableau(LocalLp& lp);

  /// Returns false if it is singular.
  [[nodiscard]] bool set_basis(Indices basis);
  [[nodiscard]] bool refactor();

  /// The variable at each position.
  [[nodiscard]] const Indices& basis() const { return basis_; }
  [[nodiscard]] bool is_basic(std::size_t j) const { return is_basic_[j] != 0; }

  /// B⁻¹aⱼ, by position. It holds until the next call.
  const IndexedVector& column(std::size_t j);
  /// The row at a position, by variable, for those that are not basic. It holds until the next
  /// call.
  const IndexedVector& row(std::size_t position);

  /// Puts the variable of the last column() at a position. Returns false if B has become singular.
  [[nodiscard]] bool exchange(std::size_t position, std::size_t j);

  /// Sets x of the basic variables from that of the others, and every z from the costs.
  void compute_x();
  void compute_z();

 private:
  struct Eta {
    std::size_t position;
    double pivot;
    Indices places;  ///< Of the other entries of the column.
    Vector values;
  };

  void solve(MarkedVector& v);
  void solve_transposed(MarkedVector& v);
  void spread_over_rows();

  LocalLp& lp_;
  std::unique_ptr<Matrix> matrix_;
  RowCombiner by_rows_;
  Indices basis_;
  std::vector<std::uint8_t> is_basic_;
  std::unique_ptr<LuFactor> lu_;
  std::vector<Eta> etas_;
  double eta_entries_ = 0;
  double eta_work_ = 0;  ///< What they have cost the solves.
  IndexedVector column_;
  IndexedVector row_;
  MarkedVector multipliers_;
};

}  // namespace skipm
