#pragma once

#include <array>
#include <cstddef>

namespace skipm {

// The inner loops of the products A x and Aᵀy, and of the norms, for a dense A.

/// Columns that a kernel handles at once. Four share each load and store of the m-vectors, and
/// four streams keep the memory system busy.
inline constexpr std::size_t kGroupSize = 4;

template <typename Real>
using ColumnGroup = std::array<const Real*, kGroupSize>;
using GroupValues = std::array<double, kGroupSize>;

/// The vectorised loops over dense columns of length m. They are compiled for several instruction
/// sets, so that one binary runs at full speed on every node of a mixed cluster.
/// The columns are stored as Real, and the arithmetic is always double.
template <typename Real>
struct DenseKernels {
  /// The products aₖᵀv.
  GroupValues (*dots)(std::size_t m, const ColumnGroup<Real>& a, const double* v);

  /// sum += Σₖ weights[k] aₖ
  void (*accumulate)(std::size_t m, const ColumnGroup<Real>& a, const GroupValues& weights,
                     double* sum);

  /// dots() on `fresh` and accumulate() on `cached` in one loop, so that the arithmetic on columns
  /// which are in the cache hides behind the wait for those which are not.
  GroupValues (*dots_and_accumulate)(std::size_t m, const ColumnGroup<Real>& fresh, const double* v,
                                     const ColumnGroup<Real>& cached, const GroupValues& weights,
                                     double* sum);

  /// With tᵢ = |aᵢ| row_scale[i] col_scale, raises largest[i] to tᵢ and returns max tᵢ.
  double (*largest_entries)(std::size_t m, const Real* a, const double* row_scale, double col_scale,
                            double* largest);

  /// Σᵢ (row_scale[i] aᵢ)²
  double (*squared_norm)(std::size_t m, const Real* a, const double* row_scale);

  /// sum += |weight a|, and returns |a|ᵀ|v|.
  double (*absolute_products)(std::size_t m, const Real* a, double weight, const double* v,
                              double* sum);

  /// The name of the instruction set, such as "AVX2".
  const char* instruction_set;
};

/// The kernels for the best instruction set of the processor that this runs on. Real is the
/// type of an EntryType.
template <typename Real = double>
const DenseKernels<Real>& dense_kernels();

}  // namespace skipm
