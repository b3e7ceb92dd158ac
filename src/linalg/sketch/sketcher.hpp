#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "linalg/matrix/constraint_matrix.hpp"
#include "parallel/communicator.hpp"
#include "skipm/options.hpp"

namespace skipm {

// Sketches B = W D Aᵀ with a random matrix W of few rows, so that BᵀB approximates A D² Aᵀ.

/// Names one random matrix W of a given distribution. The mean of WᵀW is I.
struct SketchShape {
  std::size_t rows = 0;
  std::size_t nonzeros = 1;  ///< Per column, for hashing. At most `rows`, unless there are none.
  std::uint64_t seed = 0;
  std::uint64_t draw = 0;  ///< Different draws are independent.
};

/// How the ranks' terms of a sketch come together.
enum class Pooling {
  at_once,     ///< They are summed in one message, or in one for each 64 MB.
  in_batches,  ///< They are summed in small messages, which takes less memory.
  /// They are not summed: each rank has `rows` rows for its own columns. W is then block diagonal.
  none
};

/// The sketch B = W D Aᵀ of some columns of A D. Column j of W depends on the shape and on the
/// global identity of column j alone, so a pooled B is the same on any number of ranks, up to
/// rounding. Its rows are shared out evenly. A subclass supplies the distribution of W, and never
/// communicates.
class Sketcher {
 public:
  Sketcher(const Communicator& comm, const ConstraintMatrix& matrix)
      : matrix_(matrix), comm_(comm) {}
  virtual ~Sketcher() = default;

  /// Sketches the local `columns`, which increase, with D² = diag(weights). Collective.
  void form(const SketchShape& shape, IndexSpan columns, ConstSpan weights,
            Pooling pooling = Pooling::at_once);

  /// This rank's rows of B, one after another. The last ranks may end with rows of zeros.
  [[nodiscard]] ConstSpan local_rows() const { return local_rows_; }

  /// target += D Wᵀ B u, on this rank's columns. A times the increment is BᵀB u. Collective.
  void add_lifted(ConstSpan u, Span target) const;

  /// sum += this rank's term of BᵀB u.
  void add_local_gram_product(ConstSpan u, Span sum) const;

 protected:
  /// Draws this rank's columns of W, and scales them by D.
  virtual void draw(const SketchShape& shape, IndexSpan columns, ConstSpan weights) = 0;
  /// sum ← this rank's term of a row of B. Threads may call it at once.
  virtual void form_partial_row(std::size_t row, Span sum) const = 0;
  /// target += D Wᵀ v
  virtual void add_transposed(ConstSpan v, Span target) const = 0;

  const ConstraintMatrix& matrix_;

 private:
  void form_partial_rows(std::size_t count, FunctionRef<std::size_t(std::size_t k)> row_of,
                         Span rows) const;
  /// The local rows of B, as the columns of a matrix.
  [[nodiscard]] std::unique_ptr<Matrix> transposed() const;

  const Communicator& comm_;
  bool is_pooled_ = false;
  std::size_t rows_ = 0;
  std::size_t rows_per_rank_ = 0;
  Vector local_rows_;
  Vector terms_;  ///< The send buffer for this rank's terms of B.
};

/// The base for a dense W, where this rank's term of B is formed all at once.
class DenseSketcher : public Sketcher {
 public:
  using Sketcher::Sketcher;

 protected:
  Vector partial_;  ///< This rank's term of B, row after row. draw() fills it.

 private:
  void form_partial_row(std::size_t row, Span sum) const final {
    copy_to(ConstSpan(partial_).subspan(row * sum.size(), sum.size()), sum);
  }
};

/// s-hashing: each column of W has s entries ±1/√s, in distinct rows. With s = 1 it is CountSketch.
std::unique_ptr<Sketcher> make_hashing_sketcher(const Communicator& comm,
                                                const ConstraintMatrix& matrix);

/// Independent normal entries. Forming B takes as long as w passes of arithmetic over a dense A.
std::unique_ptr<Sketcher> make_gaussian_sketcher(const Communicator& comm,
                                                 const ConstraintMatrix& matrix);

/// The subsampled randomised Hadamard transform: random signs, a Walsh-Hadamard matrix of the next
/// power of two, and w of its rows.
std::unique_ptr<Sketcher> make_srht_sketcher(const Communicator& comm,
                                             const ConstraintMatrix& matrix);

/// The memory that each rank needs for a sketch B with this many entries.
double sketch_bytes(Sketch kind, Pooling pooling, double entries, std::size_t ranks);

std::unique_ptr<Sketcher> make_sketcher(Sketch kind, const Communicator& comm,
                                        const ConstraintMatrix& matrix);

}  // namespace skipm
