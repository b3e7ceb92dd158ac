#include "linalg/sketch/sketcher.hpp"

#include <algorithm>

#include "linalg/matrix/storage.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// The most entries of B in one message.
constexpr std::size_t kEntriesAtOnce = std::size_t{1} << 23;
constexpr std::size_t kEntriesInBatch = std::size_t{1} << 19;

void make_room(std::size_t size, Vector& values) {
  if (values.capacity() < size) {
    values = Vector();
    values = large_array(size);
  }
  values.resize(size);
}

}  // namespace

void Sketcher::form(const SketchShape& shape, IndexSpan columns, ConstSpan weights,
                    Pooling pooling) {
  const std::size_t m = matrix_.rows();
  is_pooled_ = pooling != Pooling::none && comm_.size() > 1;
  const std::size_t ranks = is_pooled_ ? comm_.size() : 1;
  rows_ = shape.rows;
  rows_per_rank_ = (rows_ + ranks - 1) / ranks;
  make_room(rows_per_rank_ * m, local_rows_);
  if (local_rows_.empty()) return;
  draw(shape, columns, weights);
  if (!is_pooled_)
    return form_partial_rows(
        rows_, [](std::size_t k) { return k; }, local_rows_);

  const std::size_t most = pooling == Pooling::at_once ? kEntriesAtOnce : kEntriesInBatch;
  const std::size_t batch = std::clamp(most / ranks / m, std::size_t{1}, rows_per_rank_);
  for (std::size_t first = 0; first < rows_per_rank_; first += batch) {
    const std::size_t count = std::min(batch, rows_per_rank_ - first);
    make_room(ranks * count * m, terms_);
    form_partial_rows(
        ranks * count,
        [&](std::size_t k) { return k / count * rows_per_rank_ + first + k % count; }, terms_);
    comm_.sum_and_scatter(terms_, Indices(ranks, count * m),
                          Span(local_rows_).subspan(first * m, count * m));
  }
}

void Sketcher::form_partial_rows(std::size_t count, FunctionRef<std::size_t(std::size_t k)> row_of,
                                 Span rows) const {
  const std::size_t m = matrix_.rows();
  in_parts(count, m + matrix_.analysis().matrix().entries() / rows_,
           [&](std::size_t first, std::size_t end) {
             for (std::size_t k = first; k < end; ++k) {
               const Span sum = rows.subspan(k * m, m);
               row_of(k) < rows_ ? form_partial_row(row_of(k), sum) : set_zero(sum);
             }
           });
}

std::unique_ptr<Matrix> Sketcher::transposed() const {
  return dense_view(local_rows_.data(), matrix_.rows(), rows_per_rank_);
}

void Sketcher::add_local_gram_product(ConstSpan u, Span sum) const {
  Vector product(u.size());
  transposed()->sweep(
      u, [](std::size_t /*first*/, Span /*block*/) {}, product);
  add_scaled(1, product, sum);
}

void Sketcher::add_lifted(ConstSpan u, Span target) const {
  if (local_rows_.empty()) return;
  Vector mine(rows_per_rank_);
  transposed()->multiply_transposed(u, mine);
  if (!is_pooled_) return add_transposed(mine, target);
  Vector product(rows_per_rank_ * comm_.size());  // B u
  comm_.gather_all(mine, product);
  add_transposed(ConstSpan(product).first(rows_), target);
}

/// Hashing forms its term of B piece by piece. The others hold it whole, and SRHT a block besides.
/// MPI copies a message twice.
double sketch_bytes(Sketch kind, Pooling pooling, double entries, std::size_t ranks) {
  const double wholes = kind == Sketch::hashing ? 0 : kind == Sketch::srht ? 3 : 1;
  const auto most =
      static_cast<double>(pooling == Pooling::at_once ? kEntriesAtOnce : kEntriesInBatch);
  const double message = pooling == Pooling::none || ranks == 1 ? 0 : std::min(entries, most);
  return sizeof(double) * (entries * (wholes + 1 / static_cast<double>(ranks)) + 3 * message);
}

std::unique_ptr<Sketcher> make_sketcher(Sketch kind, const Communicator& comm,
                                        const ConstraintMatrix& matrix) {
  if (kind == Sketch::gaussian) return make_gaussian_sketcher(comm, matrix);
  if (kind == Sketch::srht) return make_srht_sketcher(comm, matrix);
  return make_hashing_sketcher(comm, matrix);
}

}  // namespace skipm
