#include "linalg/sparse/sparse_factor.hpp"

#include <cholmod.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <csignal>
#include <cstdlib>
#include <new>
#include <stdexcept>
#include <utility>

namespace skipm {
namespace {

/// CHOLMOD may order with METIS, which reseeds rand(), and puts back the handlers of two signals
/// without their flags and masks. While this lives, it does so to copies.
class MetisGuard {
 public:
  MetisGuard() : hosts_state_(initstate(1, random_state_.data(), random_state_.size())) {
    sigaction(SIGTERM, nullptr, &on_terminate_);
    sigaction(SIGABRT, nullptr, &on_abort_);
  }
  ~MetisGuard() {
    sigaction(SIGTERM, &on_terminate_, nullptr);
    sigaction(SIGABRT, &on_abort_, nullptr);
    setstate(hosts_state_);
  }
  MetisGuard(const MetisGuard&) = delete;
  MetisGuard& operator=(const MetisGuard&) = delete;

 private:
  alignas(std::int32_t) std::array<char, 128> random_state_{};
  char* hosts_state_;
  struct sigaction on_terminate_ {};
  struct sigaction on_abort_ {};
};

}  // namespace

static_assert(sizeof(SuiteSparse_long) == sizeof(std::int64_t));

struct SparseFactor::Cholmod {
  Cholmod() { cholmod_l_start(&common); }
  ~Cholmod() {
    for (cholmod_dense** dense : {&solution, &work, &more_work})
      cholmod_l_free_dense(dense, &common);
    cholmod_l_free_factor(&factor, &common);
    cholmod_l_finish(&common);
  }
  Cholmod(const Cholmod&) = delete;
  Cholmod& operator=(const Cholmod&) = delete;

  void check() const {
    if (common.status == CHOLMOD_OUT_OF_MEMORY) throw std::bad_alloc();
    if (common.status < 0)
      throw std::runtime_error(fmt::format("CHOLMOD: status {}", common.status));
  }

  cholmod_common common{};
  cholmod_sparse matrix{};  ///< A view.
  cholmod_factor* factor = nullptr;
  cholmod_dense* solution = nullptr;
  cholmod_dense* work = nullptr;
  cholmod_dense* more_work = nullptr;
};

SparseFactor::SparseFactor(SparseTriangle& matrix, NegativeRows negative, WeakPivots weak_pivots)
    : cholmod_(std::make_unique<Cholmod>()),
      matrix_(matrix),
      negative_(negative),
      weak_pivots_(weak_pivots) {
  cholmod_sparse& view = cholmod_->matrix;
  view.nrow = view.ncol = matrix.order();
  view.nzmax = matrix.rows.size();
  view.p = matrix.starts.data();
  view.i = matrix.rows.data();
  view.x = matrix.values.data();
  view.stype = -1;
  view.itype = CHOLMOD_LONG;
  view.xtype = CHOLMOD_REAL;
  view.dtype = CHOLMOD_DOUBLE;
  view.packed = 1;

  cholmod_common& common = cholmod_->common;
  common.print = 0;
  common.quick_return_if_not_posdef = 1;
  // solve_absolute() needs the LDLᵀ form of CHOLMOD's simplicial factor.
  if (weak_pivots == WeakPivots::refuse && negative.first < negative.end)
    common.supernodal = CHOLMOD_SIMPLICIAL;
  const MetisGuard guard;
  cholmod_->factor = cholmod_l_analyze(&view, &common);
  cholmod_->check();
  analysis_ = {
      .flops = common.fl, .nonzeros = common.lnz, .supernodal = cholmod_->factor->is_super != 0};
}

SparseFactor::~SparseFactor() = default;

/// For a factor that is too sparse for dense blocks, in the order that was found. No zeros are
/// added to widen them.
void SparseFactor::find_small_supernodes() {
  cholmod_common& common = cholmod_->common;
  common.supernodal = CHOLMOD_SUPERNODAL;
  common.nmethods = 1;
  common.method[0].ordering = CHOLMOD_GIVEN;
  std::ranges::fill(common.nrelax, 0);
  std::ranges::fill(common.zrelax, 0);
  cholmod_factor* simplicial = cholmod_->factor;
  cholmod_->factor = cholmod_l_analyze_p(
      &cholmod_->matrix, static_cast<SuiteSparse_long*>(simplicial->Perm), nullptr, 0, &common);
  const bool has_failed = cholmod_->factor == nullptr;
  cholmod_l_free_factor(&simplicial, &common);
  if (has_failed) throw std::bad_alloc();
}

bool SparseFactor::factor(FunctionRef<bool()> must_stop) {
  if (weak_pivots_ == WeakPivots::regularize && cholmod_->factor->is_super == 0)
    find_small_supernodes();
  if (cholmod_->factor->is_super != 0) {
    extended_.reset();
    if (!supernodal_) supernodal_.emplace(matrix_, supernodes(), negative_, weak_pivots_);
    return supernodal_->factor(matrix_.values, must_stop);
  }
  cholmod_l_factorize(&cholmod_->matrix, cholmod_->factor, &cholmod_->common);
  cholmod_->check();
  return cholmod_->common.status == CHOLMOD_OK && pivots_have_their_signs();
}

bool SparseFactor::factor(std::span<const DoubleDouble> values, FunctionRef<bool()> must_stop) {
  if (cholmod_->factor->is_super == 0) find_small_supernodes();
  supernodal_.reset();
  if (!extended_) extended_.emplace(matrix_, supernodes(), negative_, weak_pivots_);
  return extended_->factor(values, must_stop);
}

Supernodes SparseFactor::supernodes() const {
  const cholmod_factor& factor = *cholmod_->factor;
  const auto view = [](const void* array, std::size_t size) {
    return std::span(static_cast<const std::int64_t*>(array), size);
  };
  return {order(), view(factor.super, factor.nsuper + 1), view(factor.pi, factor.nsuper + 1),
          view(factor.s, factor.ssize)};
}

std::span<const std::int64_t> SparseFactor::order() const {
  return {static_cast<const std::int64_t*>(cholmod_->factor->Perm), cholmod_->factor->n};
}

bool SparseFactor::pivots_have_their_signs() const {
  const cholmod_factor& factor = *cholmod_->factor;
  const auto* const starts = static_cast<const std::int64_t*>(factor.p);

  for (std::size_t k = 0; k < factor.n; ++k) {
    const double pivot = static_cast<const double*>(factor.x)[starts[k]];
    if (!std::isnormal(pivot) || (pivot < 0) != negative_.contains(order()[k])) {
      return false;
    }
  }
  return true;
}

void SparseFactor::solve(Span v) {
  if (extended_) return extended_->solve(v);
  supernodal_ ? supernodal_->solve(v) : solve_system(CHOLMOD_A, v);
}

void SparseFactor::solve_absolute(Span v) {
  solve_system(CHOLMOD_P, v);
  solve_system(CHOLMOD_LD, v);
  const std::span<const std::int64_t> rows = order();
  for (std::size_t k = 0; k < v.size(); ++k) v[k] = negative_.contains(rows[k]) ? -v[k] : v[k];
  solve_system(CHOLMOD_Lt, v);
  solve_system(CHOLMOD_Pt, v);
}

void SparseFactor::solve_system(int system, Span v) {
  Cholmod& c = *cholmod_;
  cholmod_dense view{};
  view.nrow = view.nzmax = view.d = v.size();
  view.ncol = 1;
  view.x = v.data();
  view.xtype = CHOLMOD_REAL;
  view.dtype = CHOLMOD_DOUBLE;
  cholmod_l_solve2(system, c.factor, &view, nullptr, &c.solution, nullptr, &c.work, &c.more_work,
                   &c.common);
  c.check();
  copy_to({static_cast<const double*>(c.solution->x), v.size()}, v);
}

}  // namespace skipm
