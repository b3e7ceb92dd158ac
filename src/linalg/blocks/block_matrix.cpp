#include "linalg/blocks/block_matrix.hpp"

#include <algorithm>
#include <atomic>
#include <utility>

#include "linalg/blocks/block_terms.hpp"
#include "linalg/matrix/matrix_counts.hpp"
#include "parallel/balance.hpp"
#include "parallel/collective_error.hpp"

namespace skipm {
namespace {

/// What a nonzero of a factor and a flop cost in an iteration, beside an entry of A.
constexpr double kWorkPerNonzero = 0.5;
constexpr double kWorkPerFlop = 0.002;

struct OrderedBlock {
  OrderedBlock(const BlockSlice& slice, const MatrixBlock& block)
      : terms(slice, block),
        graph(terms.graph()),
        elimination(order_by_degree(graph, terms.border().size())) {}

  BlockTerms terms;
  Graph graph;
  Elimination elimination;
};

/// Orders each block b, and calls use(b, ordered). Threads share that, but for the blocks that are
/// worth a nested dissection.
void order_blocks(const BlockSlice& slice, std::size_t threads,
                  FunctionRef<void(std::size_t, const OrderedBlock&)> use) {
  std::vector<std::unique_ptr<OrderedBlock>> to_dissect(slice.blocks.size());
  std::atomic<std::size_t> next = 0;
  run_parts(threads, [&](std::size_t /*part*/) {
    for (std::size_t b = next++; b < to_dissect.size(); b = next++) {
      auto ordered = std::make_unique<OrderedBlock>(slice, slice.blocks[b]);
      if (has_much_fill(ordered->graph, ordered->elimination)) {
        to_dissect[b] = std::move(ordered);
      } else {
        use(b, *ordered);
      }
    }
  });
  for (std::size_t b = 0; b < to_dissect.size(); ++b) {
    const std::unique_ptr<OrderedBlock> ordered = std::move(to_dissect[b]);
    if (!ordered) continue;
    try_dissection(ordered->graph, ordered->elimination);
    use(b, *ordered);
  }
}

/// Finds a block's pattern, and its parts of the new orders of the rows and the variables.
///
/// Short columns are sorted by length, so that the loops over their entries are predictable, and
/// then by row, so that a pass goes through y in order.
BlockPattern arrange_block(const BlockSlice& slice, const MatrixBlock& block,
                           const OrderedBlock& ordered, Nodes& row_order, Nodes& col_order) {
  const auto& [terms, graph, elimination] = ordered;
  const std::size_t rows = block.rows.size();
  BlockPattern pattern{Supernodes(graph, elimination, [&](Node node) { return node >= rows; }),
                       {},
                       terms.border(),
                       elimination.counts};
  Nodes places(rows);
  std::size_t next_row = block.rows.first;
  pattern.unknowns.reserve(terms.interior());
  for (const Node node : pattern.supernodes.order()) {
    pattern.unknowns.push_back(to_node(node < rows ? next_row : block.first_kept + node - rows));
    if (node >= rows) continue;
    places[node] = to_node(next_row - block.rows.first);
    row_order[next_row++] = to_node(block.rows.first + node);
  }

  const SparseColumns& a = slice.columns;
  Nodes firsts(block.short_cols.size(), to_node(rows));
  for (std::size_t k = 0, j = block.short_cols.first; k < firsts.size(); ++k, ++j) {
    for (std::size_t p = a.starts[j]; p < a.starts[j + 1]; ++p) {
      if (block.rows.contains(a.indices[p]))
        firsts[k] = std::min(firsts[k], places[a.indices[p] - block.rows.first]);
    }
  }
  const Graph by_row = grouped_by(firsts, rows + 1);
  const Graph by_length = lists_of(MatrixCounts::kLongestShort + 1, [&](auto add) {
    for (const Node k : by_row.neighbours) {
      const std::size_t j = block.short_cols.first + k;
      add(a.starts[j + 1] - a.starts[j], j);
    }
  });
  std::ranges::copy(by_length.neighbours, col_order.data() + block.short_cols.first);
  return pattern;
}

/// The loops over one column's entries. Zeros are not stored.
struct Entries {
  explicit Entries(const SparseColumns& matrix)
      : starts(matrix.starts.data()), rows(matrix.indices.data()), values(matrix.values.data()) {}

  [[nodiscard]] double dot(std::size_t j, const double* v) const {
    double sum = 0;
    for (std::size_t p = starts[j]; p < starts[j + 1]; ++p) sum += values[p] * v[rows[p]];
    return sum;
  }

  /// The first `shared` rows go to `border`, and the others to `sum`.
  void add(std::size_t j, double factor, std::size_t shared, double* border, double* sum) const {
    for (std::size_t p = starts[j]; p < starts[j + 1]; ++p)
      (rows[p] < shared ? border : sum)[rows[p]] += factor * values[p];
  }

  const std::size_t* starts;
  const Node* rows;
  const double* values;
};

}  // namespace

BlockMatrix::BlockMatrix(const Communicator& comm, BlockSlice slice, const Hessian* hessian)
    : comm_(comm), slice_(std::move(slice)), patterns_(slice_.blocks.size()) {
  const std::size_t threads =
      std::clamp(threads_for(cols() + slice_.columns.values.size()), std::size_t{1},
                 std::max(patterns_.size(), std::size_t{1}));
  Nodes row_order = first_nodes(rows());
  Nodes col_order = first_nodes(cols());
  fail_together(comm, [&] {
    order_blocks(slice_, threads, [&](std::size_t b, const OrderedBlock& ordered) {
      patterns_[b] = arrange_block(slice_, slice_.blocks[b], ordered, row_order, col_order);
    });
  });
  slice_.permute(comm, row_order, col_order, hessian);

  Vector work(patterns_.size());
  for (std::size_t b = 0; b < work.size(); ++b) work[b] = work_of(b);
  const Indices part_of = balance(work, threads).workers;
  parts_ = grouped_by(Nodes(part_of.begin(), part_of.end()), threads);
  // The spare entries keep the threads out of each other's cache lines.
  border_sums_.assign(threads, Vector(std::max(slice_.linking_rows, slice_.linking_cols) + 16));
}

double BlockMatrix::work_of(std::size_t block) const {
  const MatrixBlock& b = slice_.blocks[block];
  const Indices& starts = slice_.columns.starts;
  const std::size_t lines = b.rows.size() + b.short_cols.size() + b.kept_cols.size();
  const FactorCounts& counts = patterns_[block].counts;
  return static_cast<double>(starts[b.kept_cols.end] - starts[b.short_cols.first] +
                             kColumnOverhead * lines) +
         kWorkPerNonzero * counts.nonzeros + kWorkPerFlop * counts.flops;
}

void BlockMatrix::for_each_block(FunctionRef<void(std::size_t, std::size_t)> body) const {
  run_parts(parts(), [&](std::size_t part) {
    for (const Node block : parts_[part]) body(part, block);
  });
}

/// sum ← A x, where value_of(j, is_short) gives xⱼ for a column of a block.
template <typename ValueOf>
void BlockMatrix::combine(ConstSpan x, Span sum, ValueOf value_of) const {
  Vector links(slice_.linking_cols);
  if (comm_.is_root()) copy_to(x.first(links.size()), links);
  if (!links.empty()) comm_.broadcast(Span(links));
  for (Vector& own : border_sums_) set_zero(own);
  for_each_block([&](std::size_t part, std::size_t number) {
    const MatrixBlock& block = slice_.blocks[number];
    const Entries columns(slice_.columns);
    const Entries pieces(slice_.pieces);
    const std::size_t shared = slice_.linking_rows;
    double* const border = border_sums_[part].data();
    double* const own = sum.data();
    std::fill(own + block.rows.first, own + block.rows.end, 0.0);
    for (std::size_t j = block.short_cols.first; j < block.short_cols.end; ++j)
      columns.add(j, value_of(j, true), shared, border, own);
    for (std::size_t j = block.kept_cols.first; j < block.kept_cols.end; ++j)
      columns.add(j, value_of(j, false), shared, border, own);
    for (std::size_t p = block.pieces.first; p < block.pieces.end; ++p)
      pieces.add(p, links[slice_.link_of_piece[p]], shared, border, own);
  });
  const Span shared = sum.first(slice_.linking_rows);
  set_zero(shared);
  for (const Vector& own : border_sums_) add_scaled(1, ConstSpan(own).first(shared.size()), shared);
  comm_.meter().entries_read +=
      static_cast<double>(slice_.columns.values.size() + slice_.pieces.values.size());
}

void BlockMatrix::multiply(ConstSpan x, Span sum) const {
  combine(x, sum, [x](std::size_t j, bool /*is_short*/) { return x[j]; });
}

void BlockMatrix::multiply_both_ways(ConstSpan x, ConstSpan y, Span sum, Span prices) const {
  combine(x, sum, [=, columns = Entries(slice_.columns)](std::size_t j, bool /*is_short*/) {
    prices[j] = columns.dot(j, y.data());
    return x[j];
  });
  if (slice_.linking_cols == 0) return;
  Vector products(slice_.unknowns - rows());
  kept_products(y, products);
  const Span links = Span(products).first(slice_.linking_cols);
  comm_.sum_to_root(links);
  if (comm_.is_root()) copy_to(links, prices);
}

void BlockMatrix::eliminate(ConstSpan h, ConstSpan weights, Span x, Span sum) const {
  if (comm_.is_root()) set_zero(x.first(slice_.linking_cols));
  combine(x, sum, [=](std::size_t j, bool /*is_short*/) { return x[j] = -weights[j] * h[j]; });
}

void BlockMatrix::substitute(ConstSpan v, ConstSpan weights, Span x) const {
  for_each_block([&](std::size_t /*part*/, std::size_t number) {
    const IndexRange cols = slice_.blocks[number].short_cols;
    const Entries columns(slice_.columns);
    for (std::size_t j = cols.first; j < cols.end; ++j)
      x[j] += weights[j] * columns.dot(j, v.data());
  });
  comm_.meter().entries_read += static_cast<double>(slice_.columns.values.size());
}

void BlockMatrix::advance(ConstSpan v, ConstSpan weights, Span x, Span sum) const {
  combine(x, sum, [=, columns = Entries(slice_.columns)](std::size_t j, bool is_short) {
    return is_short ? x[j] += weights[j] * columns.dot(j, v.data()) : x[j];
  });
}

void BlockMatrix::kept_products(ConstSpan y, Span products) const {
  if (products.empty()) return;
  for (Vector& own : border_sums_) set_zero(own);
  for_each_block([&](std::size_t part, std::size_t number) {
    const MatrixBlock& block = slice_.blocks[number];
    const Entries columns(slice_.columns);
    const Entries pieces(slice_.pieces);
    for (std::size_t k = 0; k < block.kept_cols.size(); ++k)
      products[block.first_kept - rows() + k] = columns.dot(block.kept_cols.first + k, y.data());
    for (std::size_t p = block.pieces.first; p < block.pieces.end; ++p)
      border_sums_[part][slice_.link_of_piece[p]] += pieces.dot(p, y.data());
  });
  const Span links = products.first(slice_.linking_cols);
  set_zero(links);
  for (const Vector& own : border_sums_) add_scaled(1, ConstSpan(own).first(links.size()), links);
}

}  // namespace skipm
