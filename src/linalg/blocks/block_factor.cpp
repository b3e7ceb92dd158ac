#include "linalg/blocks/block_factor.hpp"

#include <algorithm>
#include <limits>
#include <optional>

#include "linalg/blocks/block_terms.hpp"
#include "parallel/blas_threads.hpp"

namespace skipm {
namespace {

/// The entries of one block's factor and of S, by their places.
template <typename Real>
struct Places {
  Real* own;
  std::size_t size;
  Real* schur;

  Real& operator[](Node place) const {
    return *(place < size ? own + place : schur + (place - size));
  }
};

/// Adds Aₛ Dₛ² Aₛᵀ, and returns the place after the last that it has used.
template <typename Real>
[[gnu::always_inline]] inline const Node* add_cliques(const SparseColumns& a, IndexRange cols,
                                                      ConstSpan weights, const Node* place,
                                                      Places<Real> k) {
  for (std::size_t j = cols.first; j < cols.end; ++j) {
    const double* const end = a.values.data() + a.starts[j + 1];
    for (const double* p = a.values.data() + a.starts[j]; p < end; ++p) {
      const Real factor = Real(weights[j]) * *p;
      for (const double* q = p; q < end; ++q) k[*place++] += factor * *q;
    }
  }
  return place;
}

const Node* add_normal_terms(const SparseColumns& a, IndexRange cols, ConstSpan weights,
                             const Node* place, Places<double> k) {
  return add_cliques(a, cols, weights, place, k);
}
SKIPM_WITH_FMA const Node* add_normal_terms(const SparseColumns& a, IndexRange cols,
                                            ConstSpan weights, const Node* place,
                                            Places<DoubleDouble> k) {
  return add_cliques(a, cols, weights, place, k);
}

template <typename Real>
void add_constants(const BlockSlice& slice, const MatrixBlock& block, const Node* place,
                   Places<Real> k) {
  for_each_constant(slice, block, [&](std::size_t /*u*/, std::size_t /*v*/, double value) {
    k[*place++] += value;
  });
}

std::size_t count_terms(const BlockSlice& slice, const MatrixBlock& block) {
  const Indices& starts = slice.columns.starts;
  std::size_t terms = block.kept_cols.size() + starts[block.kept_cols.end] -
                      starts[block.kept_cols.first] + slice.pieces.starts[block.pieces.end] -
                      slice.pieces.starts[block.pieces.first];
  for (std::size_t j = block.short_cols.first; j < block.short_cols.end; ++j)
    terms += (starts[j + 1] - starts[j]) * (starts[j + 1] - starts[j] + 1) / 2;
  return terms;
}

}  // namespace

template <typename Real>
BlockFactor<Real>::BlockFactor(const Communicator& comm, const BlockMatrix& matrix)
    : comm_(comm),
      matrix_(matrix),
      slice_(matrix.slice()),
      layout_(slice_.linking_cols, slice_.linking_rows),
      border_x_(matrix.parts(), std::vector<Real>(layout_.size())) {
  locals_.reserve(slice_.blocks.size());
  for (std::size_t b = 0; b < slice_.blocks.size(); ++b) {
    SupernodalCholesky<Real> factor(matrix.pattern(b).supernodes);
    std::vector<Real> x(factor.solve_size());
    locals_.push_back({std::move(factor), std::move(x)});
  }
  for (std::size_t part = 0; part < matrix.parts(); ++part) schur_.emplace_back(layout_);
  matrix.for_each_block(
      [&](std::size_t /*part*/, std::size_t block) { locals_[block].places = find_places(block); });
}

template <typename Real>
double BlockFactor<Real>::border_bytes(const BlockMatrix& matrix) {
  const BorderLayout layout(matrix.slice().linking_cols, matrix.slice().linking_rows);
  return static_cast<double>(sizeof(Real) * layout.values() * matrix.parts());
}

template <typename Real>
double BlockFactor<Real>::block_bytes(const BlockMatrix& matrix) {
  const BlockSlice& slice = matrix.slice();
  const std::size_t border = BorderLayout(slice.linking_cols, slice.linking_rows).values();
  double bytes = 0;
  for (std::size_t b = 0; b < slice.blocks.size(); ++b) {
    const Supernodes& pattern = matrix.pattern(b).supernodes;
    if (pattern.values() + border >= kNoNode) return std::numeric_limits<double>::infinity();
    bytes +=
        pattern.bytes() + static_cast<double>(sizeof(Real) * (pattern.values() + pattern.rows()) +
                                              sizeof(Node) * count_terms(slice, slice.blocks[b]));
  }
  return bytes;
}

template <typename Real>
Nodes BlockFactor<Real>::find_places(std::size_t block) const {
  const MatrixBlock& own = slice_.blocks[block];
  const BlockPattern& pattern = matrix_.pattern(block);
  const BlockTerms terms(slice_, own);
  const std::size_t interior = terms.interior();
  Nodes columns = first_nodes(pattern.supernodes.rows());  // Of the factor, for each node.
  for (Node k = 0; k < interior; ++k) columns[terms.node_of(pattern.unknowns[k])] = k;

  Nodes places;
  places.reserve(count_terms(slice_, own));
  const auto add = [&](Node u, Node v) {
    const auto [col, row] = std::minmax(columns[u], columns[v]);
    places.push_back(to_node(col < interior
                                 ? pattern.supernodes.place_of(row, col)
                                 : pattern.supernodes.values() +
                                       layout_.place_of(pattern.border[row - interior],
                                                        pattern.border[col - interior])));
  };
  const Graph cliques = terms.cliques();
  for (std::size_t c = 0; c < cliques.size(); ++c) {
    const NodeSpan nodes = cliques[c];
    for (std::size_t p = 0; p < nodes.size(); ++p) {
      for (std::size_t q = p; q < nodes.size(); ++q) add(nodes[p], nodes[q]);
    }
  }
  for (Node node = to_node(own.rows.size()); node < interior; ++node) add(node, node);
  for_each_constant(slice_, own, [&](std::size_t u, std::size_t v, double /*value*/) {
    add(terms.node_of(u), terms.node_of(v));
  });
  return places;
}

template <typename Real>
void BlockFactor<Real>::assemble(std::size_t block, ConstSpan weights, Real* schur) {
  const MatrixBlock& own = slice_.blocks[block];
  const std::span<Real> values = locals_[block].factor.cleared_values();
  const Places<Real> k{values.data(), values.size(), schur};
  const Node* place =
      add_normal_terms(slice_.columns, own.short_cols, weights, locals_[block].places.data(), k);
  for (std::size_t j = own.kept_cols.first; j < own.kept_cols.end; ++j)
    k[*place++] -= 1 / weights[j];
  add_constants(slice_, own, place, k);
}

template <typename Real>
void BlockFactor<Real>::assemble_linking_columns(ConstSpan weights) {
  Real* const s = schur_[0].values();
  for (std::size_t j = 0; j < slice_.linking_cols; ++j) {
    s[layout_.place_of(j, j)] -= 1 / weights[j];
    if (!slice_.hessian) continue;
    for_each_entry(slice_.hessian->couplings(), j, [&](std::size_t i, double q) {
      if (i > j && i < slice_.linking_cols) s[layout_.place_of(i, j)] -= q;
    });
  }
}

template <typename Real>
bool BlockFactor<Real>::factor(ConstSpan weights, DiagonalShift shift,
                               FunctionRef<bool()> must_stop) {
  std::optional<BlasThreads> serial;
  if (ThreadTeam::size() > 1) serial.emplace(1);
  StopPoll poll(must_stop);
  run_parts(schur_.size(), [&](std::size_t part) { schur_[part].clear(); });
  matrix_.for_each_block([&](std::size_t part, std::size_t block) {
    if (poll.has_stopped()) return;
    const BlockPattern& pattern = matrix_.pattern(block);
    const std::size_t interior = pattern.supernodes.cols();
    assemble(block, weights, schur_[part].values());
    Nodes border;
    const auto subtract_from_schur = [&](const DensePanel<Real>& panel, NodeSpan rows) {
      border.clear();
      for (auto row = std::ranges::lower_bound(rows, interior); row != rows.end(); ++row)
        border.push_back(pattern.border[*row - interior]);
      schur_[part].subtract(panel, border);
    };
    locals_[block].factor.factor(shift, WeakPivots::regularize, poll, subtract_from_schur);
  });
  for (std::size_t part = 1; part < schur_.size(); ++part) schur_[0].add(schur_[part]);
  if (comm_.is_root()) assemble_linking_columns(weights);
  return schur_[0].factor(comm_, shift, poll);
}

template <typename Real>
void BlockFactor<Real>::solve(ConstSpan v, Span solution) {
  const auto unknown_of = [&](std::size_t k) {
    return k < slice_.linking_cols ? slice_.rows() + k : k - slice_.linking_cols;
  };
  for (std::vector<Real>& own : border_x_) std::ranges::fill(own, Real(0));
  std::vector<Real>& border = border_x_[0];
  for (std::size_t k = 0; comm_.is_root() && k < border.size(); ++k) border[k] = v[unknown_of(k)];

  matrix_.for_each_block([&](std::size_t part, std::size_t block) {
    const BlockPattern& pattern = matrix_.pattern(block);
    Real* const x = locals_[block].x.data();
    Real* const below = x + pattern.unknowns.size();
    for (std::size_t k = 0; k < pattern.unknowns.size(); ++k) x[k] = v[pattern.unknowns[k]];
    std::fill_n(below, pattern.border.size(), Real(0));
    locals_[block].factor.solve_forward(x);
    for (std::size_t k = 0; k < pattern.border.size(); ++k)
      border_x_[part][pattern.border[k]] += below[k];
  });
  for (std::size_t part = 1; part < border_x_.size(); ++part) {
    for (std::size_t k = 0; k < border.size(); ++k) border[k] += border_x_[part][k];
  }
  schur_[0].solve(comm_, border);
  for (std::size_t k = 0; k < border.size(); ++k)
    solution[unknown_of(k)] = static_cast<double>(border[k]);

  matrix_.for_each_block([&](std::size_t /*part*/, std::size_t block) {
    const BlockPattern& pattern = matrix_.pattern(block);
    Real* const x = locals_[block].x.data();
    Real* const below = x + pattern.unknowns.size();
    for (std::size_t k = 0; k < pattern.border.size(); ++k) below[k] = border[pattern.border[k]];
    locals_[block].factor.solve_backward(x);
    for (std::size_t k = 0; k < pattern.unknowns.size(); ++k)
      solution[pattern.unknowns[k]] = static_cast<double>(x[k]);
  });
}

template class BlockFactor<double>;
template class BlockFactor<DoubleDouble>;

}  // namespace skipm
