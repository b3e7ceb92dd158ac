#include "linalg/factor/distributed_factor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "linalg/dense/blas.hpp"
#include "linalg/factor/gram_panel.hpp"
#include "linalg/matrix/storage.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/memory.hpp"
#include "parallel/narrow.hpp"

namespace skipm {
namespace {

/// The most columns of a panel. BLAS needs about this many for its full rate.
constexpr std::size_t kPanelWidth = 256;

/// Several blocks for each rank keep them all busy until the factorisation is nearly done.
std::size_t block_size_for(std::size_t order, std::size_t ranks) {
  constexpr std::size_t kBlocksPerRank = 4;
  return std::clamp(std::bit_floor(order / (kBlocksPerRank * ranks)), std::size_t{8},
                    kPanelWidth / 2);
}

}  // namespace

DistributedFactor::DistributedFactor(const Communicator& comm, std::size_t order)
    : comm_(comm),
      order_(order),
      block_size_(block_size_for(order, comm.size())),
      process_row_(comm, order, block_size_),
      regularization_(order) {
  const std::size_t cycle = block_size_ * comm.size();
  require(can_index(order, comm.size()),
          fmt::format("a distributed factor for {} rows needs more ranks: ScaLAPACK counts a "
                      "rank's entries in 32 bits",
                      order));
  std::size_t offset = 0;
  for (std::size_t first = 0; first < order; first = panel_ends_.back()) {
    // A panel ends with its cycle, so that the owners of its blocks come in order.
    const std::size_t end = std::min({first + kPanelWidth, (first / cycle + 1) * cycle, order});
    panel_ends_.push_back(end);
    const std::size_t own = first / cycle * cycle + comm.rank() * block_size_;
    if (own < first || own >= end) continue;
    const std::size_t width = std::min(block_size_, end - own);
    blocks_.push_back({own, own + width, local_cols_, offset, end});
    local_cols_ += width;
    offset += width * end;
  }
  gram_ = large_array(offset);
  inverse_ = large_array(std::max(local_cols_, std::size_t{1}) * order);
}

bool DistributedFactor::can_index(std::size_t order, std::size_t ranks) {
  const std::size_t block = block_size_for(order, ranks);
  const std::size_t cycles = (order + block * ranks - 1) / (block * ranks);
  return cycles * block * order <= std::numeric_limits<int>::max();
}

/// Besides its share, a rank has a panel, MPI's two copies of that, and the columns that go into
/// it.
double DistributedFactor::bytes(double order, std::size_t ranks) {
  const double buffers = (ranks > 1 ? 3.0 : 1.0) * kPanelWidth + kGramPanelBuffer;
  return sizeof(double) * order *
         (1.5 * order / static_cast<double>(ranks) + std::min(order, buffers));
}

bool DistributedFactor::factor(const GramRows& b, ConstSpan least_shift) {
  if (order_ == 0) return true;
  sum_panels(b);
  if (!climb_cholesky_shifts(kCholeskyAttempts,
                             [&](double share) { return factor_shifted(least_shift, share); })) {
    return false;
  }
  comm_.sum_each(regularization_);
  return !comm_.any(!process_row_.invert_triangle(inverse_));
}

void DistributedFactor::sum_panels(const GramRows& b) {
  Vector panel;
  panel.reserve(order_ * std::min(kPanelWidth, order_));
  auto own = blocks_.begin();
  std::size_t first = 0;
  for (const std::size_t end : panel_ends_) {
    panel.resize((end - first) * end);
    form_gram_panel(b, first, end, panel);
    Indices counts(comm_.size());
    for (std::size_t j = first; j < end; ++j) counts[j / block_size_ % comm_.size()] += end;
    const std::size_t count = counts[comm_.rank()];
    comm_.sum_and_scatter(panel, counts, Span(gram_).subspan(count > 0 ? own++->offset : 0, count));
    first = end;
  }
  count_reads(comm_, b.matrix.analysis().matrix(),
              b.matrix.structural_part(b.columns).size() * (panel_ends_.size() + 1) / 2);
}

bool DistributedFactor::factor_shifted(ConstSpan least_shift, double share) {
  set_zero(regularization_);
  for (const Block& block : blocks_) {
    for (std::size_t j = block.first; j < block.end; ++j) {
      double* const target = column(block, j);
      std::copy_n(&gram_[block.offset + (j - block.first) * block.height], j + 1, target);
      regularization_[j] = std::max(least_shift[j], share * target[j]);
      target[j] += regularization_[j];
    }
  }
  bool is_usable = process_row_.cholesky(inverse_);
  for (const Block& block : blocks_) {
    for (std::size_t j = block.first; j < block.end; ++j)
      is_usable = is_usable && std::isnormal(column(block, j)[j]);
  }
  return !comm_.any(!is_usable);
}

// Nothing is ever written below the diagonal, so a block is a rectangle with zeros there.

void DistributedFactor::solve_lower(ConstSpan e, Span halfway) const {
  for (const Block& block : blocks_) {
    cblas_dgemv(CblasColMajor, CblasTrans, to_int(block.end), to_int(block.end - block.first), 1.0,
                &inverse_[block.local * order_], to_int(order_), e.data(), 1, 0.0,
                &halfway[block.local], 1);
  }
}

void DistributedFactor::solve_upper(ConstSpan halfway, Span u) const {
  set_zero(u);
  for (const Block& block : blocks_) {
    cblas_dgemv(CblasColMajor, CblasNoTrans, to_int(block.end), to_int(block.end - block.first),
                1.0, &inverse_[block.local * order_], to_int(order_), &halfway[block.local], 1, 1.0,
                u.data(), 1);
  }
  comm_.sum_each(u);
}

}  // namespace skipm
