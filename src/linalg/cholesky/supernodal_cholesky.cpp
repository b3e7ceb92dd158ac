#include "linalg/cholesky/supernodal_cholesky.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <thread>
#include <type_traits>

#include "parallel/blas_threads.hpp"
#include "parallel/memory.hpp"

namespace skipm {
namespace {

/// An update with fewer multiply-adds is applied by a plain loop.
constexpr std::size_t kLeastKernelWork = 24;

/// A solve gathers the rows of a panel that is wider than this.
constexpr std::size_t kWidestInPlace = 3;

/// What a panel costs beside its arithmetic, in multiply-adds.
constexpr std::size_t kPanelOverhead = 500;

/// A factor with fewer values is not worth threads. The others are cut into this many tasks for
/// each thread at least.
constexpr std::size_t kLeastValuesForThreads = 100'000;
constexpr double kTasksPerThread = 32;

/// Cuts the panels into ranges for the threads: whole subtrees with little work, and then the
/// panels above them one by one. A task depends only on those before it.
std::vector<Share> tasks_for(const Supernodes& pattern, std::size_t threads) {
  const auto panels = pattern.panels();
  const std::size_t root = panels.size();
  Indices parents(root, root);
  Vector work(root + 1);  // Of each subtree.
  for (std::size_t p = 0; p < root; ++p) {
    const Supernodes::Panel& panel = panels[p];
    const NodeSpan below = pattern.rows_of(panel).subspan(panel.width);
    if (!below.empty() && below[0] < pattern.cols()) parents[p] = pattern.panel_of(below[0]);
    work[p] += kPanelOverhead + static_cast<double>(panel.width) * panel.height * panel.height;
    work[parents[p]] += work[p];
  }
  const double most = work[root] / (kTasksPerThread * static_cast<double>(threads));
  std::vector<Share> tasks;
  double open_work = most;  // Of the last task, which takes adjacent subtrees until it has enough.
  for (std::size_t p = 0; p < root; ++p) {
    if (work[p] > most) continue;
    if (open_work >= most || tasks.back().end() != p) {
      tasks.push_back({p, 0, root});
      open_work = 0;
    }
    ++tasks.back().local;
    if (work[parents[p]] > most) open_work += work[p];
  }
  for (std::size_t p = 0; p < root; ++p) {
    if (work[p] > most) tasks.push_back({p, 1, root});
  }
  return tasks;
}

}  // namespace

/// One thread's part of a factorisation.
template <typename Real>
class SupernodalCholesky<Real>::Worker {
 public:
  Worker(const SupernodalCholesky& factor, DiagonalShift shift, WeakPivots weak_pivots,
         StopPoll& poll)
      : factor_(factor),
        pattern_(factor.pattern_),
        shift_(shift),
        weak_pivots_(weak_pivots),
        poll_(poll),
        place_of_row_(pattern_.rows()),
        places_(pattern_.tallest()),
        terms_(pattern_.tallest()) {}

  /// Updates and factors panel number p. is_ready(source) waits until that panel is factored, or
  /// returns false. Returns whether the factorisation goes on.
  template <typename IsReady>
  bool complete(std::size_t p, IsReady is_ready) {
    const Supernodes::Panel& panel = pattern_.panels()[p];
    const DensePanel<Real> target = factor_.dense(panel);
    for (std::size_t j = 0; j < target.width; ++j) {
      Real& diagonal = target.column(j)[j];
      shift_.apply(target.sign, std::abs(static_cast<double>(diagonal)), diagonal);
      terms_[j] = std::abs(static_cast<double>(diagonal));
    }
    const auto updates = pattern_.updates_of(p);
    const NodeSpan rows = pattern_.rows_of(panel);
    for (Node k = 0; !updates.empty() && k < rows.size(); ++k) place_of_row_[rows[k]] = k;
    for (const Supernodes::Update& update : updates) {
      if (!is_ready(update.source) || !goes_on(apply(update, target))) return false;
    }
    if (!algebra_.factor(target, terms_.data(), weak_pivots_)) {
      poll_.stop();
      return false;
    }
    return goes_on(kPanelOverhead + target.width * target.width * target.height);
  }

 private:
  /// Returns the work. Only updates of the other sign make a pivot larger than its diagonal entry,
  /// so only those add to its terms.
  std::size_t apply(const Supernodes::Update& update, const DensePanel<Real>& target) {
    const Supernodes::Panel& panel = pattern_.panels()[update.source];
    const DensePanel<Real> source = factor_.dense(panel);
    const NodeSpan rows = pattern_.rows_of(panel).subspan(update.begin);
    std::size_t cols = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      places_[i] = place_of_row_[rows[i]];
      cols += places_[i] < target.width ? 1U : 0U;
    }
    for (std::size_t j = 0; source.sign != target.sign && j < cols; ++j)
      terms_[places_[j]] += squares_in_row(source, update.begin + j);
    const auto u = PanelUpdate<Real>::of(source, update.begin, cols, places_.data(), target);
    if (std::is_same_v<Real, double> && u.work() < kLeastKernelWork) {
      for (std::size_t j = 0; j < cols; ++j) {
        Real* const to = target.column(places_[j]);
        for (std::size_t k = 0; k < source.width; ++k) {
          const Real* const from = source.column(k) + update.begin;
          const Real factor = source.sign * from[j];
          for (std::size_t i = j; i < rows.size(); ++i) to[places_[i]] -= factor * from[i];
        }
      }
    } else {
      algebra_.subtract(u);
    }
    return u.work();
  }

  bool goes_on(std::size_t work) {
    constexpr std::size_t kWorkBetweenCalls = 100'000;
    return (work_ += work) < kWorkBetweenCalls || poll_.goes_on(std::exchange(work_, 0));
  }

  const SupernodalCholesky& factor_;
  const Supernodes& pattern_;
  DiagonalShift shift_;
  WeakPivots weak_pivots_;
  StopPoll& poll_;
  std::size_t work_ = 0;
  PanelAlgebra<Real> algebra_;
  Nodes place_of_row_;  ///< In the panel that is being updated.
  Nodes places_;        ///< The same, gathered for the rows of one update.
  Vector terms_;        ///< For each column of that panel, the size of the terms of its pivot.
};

template <typename Real>
SupernodalCholesky<Real>::SupernodalCholesky(const Supernodes& pattern)
    : pattern_(pattern),
      storage_(large_array<Real>(pattern.values() + kPanelPadding)),
      values_(storage_.data()) {}

template <typename Real>
std::span<Real> SupernodalCholesky<Real>::cleared_values() {
  in_parts(pattern_.values(), 1, [&](std::size_t first, std::size_t end) {
    std::fill(values_ + first, values_ + end, Real(0));
  });
  return {values_, pattern_.values()};
}

template <typename Real>
void SupernodalCholesky<Real>::factor(DiagonalShift shift, WeakPivots weak_pivots, StopPoll& poll,
                                      PanelVisitor visit) {
  Worker worker(*this, shift, weak_pivots, poll);
  const auto panels = pattern_.panels();
  for (std::size_t p = 0; p < panels.size(); ++p) {
    if (!worker.complete(p, [](Node /*source*/) { return true; })) return;
    const NodeSpan rows = pattern_.rows_of(panels[p]);
    if (rows.back() >= pattern_.cols()) visit(dense(panels[p]), rows);
  }
}

/// The threads take the tasks in order. Near the root they work on consecutive panels, and one
/// applies the older updates to its panel while the other finishes the panel before it.
template <typename Real>
void SupernodalCholesky<Real>::factor(DiagonalShift shift, WeakPivots weak_pivots, StopPoll& poll) {
  const std::size_t threads = pattern_.values() < kLeastValuesForThreads ? 1 : ThreadTeam::size();
  if (threads == 1) return factor(shift, weak_pivots, poll, [](const auto&, NodeSpan) {});
  const std::vector<Share> tasks = tasks_for(pattern_, threads);
  std::atomic<std::size_t> next_task = 0;
  std::vector<std::atomic<bool>> is_factored(pattern_.panels().size());
  const auto is_ready = [&](Node source) {
    while (!is_factored[source].load(std::memory_order_acquire)) {
      if (poll.has_stopped()) return false;
      std::this_thread::yield();
    }
    return true;
  };
  const BlasThreads serial(1);
  run_parts(threads, [&](std::size_t /*part*/) {
    try {
      Worker worker(*this, shift, weak_pivots, poll);
      for (std::size_t t = next_task++; t < tasks.size(); t = next_task++) {
        for (std::size_t p = tasks[t].first; p < tasks[t].end(); ++p) {
          if (!worker.complete(p, is_ready)) return;
          is_factored[p].store(true, std::memory_order_release);
        }
      }
    } catch (...) {
      poll.stop();  // The others may be waiting for this thread's panel.
      throw;
    }
  });
}

template <typename Real>
void SupernodalCholesky<Real>::solve_forward(Real* x, bool with_signs) const {
  Real* const gathered = x + pattern_.rows();
  for (const Supernodes::Panel& panel : pattern_.panels()) {
    const DensePanel<Real> l = dense(panel);
    const Node* const rows = pattern_.rows_of(panel).data();
    Real* const own = x + panel.first_col;
    if (std::is_same_v<Real, double> && l.width <= kWidestInPlace) {
      for (std::size_t j = 0; j < l.width; ++j) {
        const Real* const column = l.column(j);
        const Real value = own[j] *= column[j];
        for (std::size_t i = j + 1; i < l.height; ++i) x[rows[i]] -= value * column[i];
      }
    } else {
      for (std::size_t i = 0; i < l.height; ++i) gathered[i] = x[rows[i]];
      substitute_forward(l, gathered);
      for (std::size_t i = 0; i < l.height; ++i) x[rows[i]] = gathered[i];
    }
    for (std::size_t j = 0; l.sign < 0 && with_signs && j < l.width; ++j) own[j] = -own[j];
  }
}

template <typename Real>
void SupernodalCholesky<Real>::solve_backward(Real* x) const {
  Real* const gathered = x + pattern_.rows();
  const auto panels = pattern_.panels();
  for (auto panel = panels.rbegin(); panel != panels.rend(); ++panel) {
    const DensePanel<Real> l = dense(*panel);
    const Node* const rows = pattern_.rows_of(*panel).data();
    Real* const own = x + panel->first_col;
    if (std::is_same_v<Real, double> && l.width <= kWidestInPlace) {
      for (std::size_t j = l.width; j-- > 0;) {
        const Real* const column = l.column(j);
        Real rest = own[j];
        for (std::size_t i = l.height - 1; i > j; --i) rest -= column[i] * x[rows[i]];
        own[j] = rest * column[j];
      }
    } else {
      for (std::size_t i = 0; i < l.height; ++i) gathered[i] = x[rows[i]];
      substitute_backward(l, gathered);
      std::copy_n(gathered, l.width, own);
    }
  }
}

template class SupernodalCholesky<double>;
template class SupernodalCholesky<DoubleDouble>;

}  // namespace skipm
