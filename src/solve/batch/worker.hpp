#pragma once

#include <map>
#include <optional>
#include <vector>

#include "crossover/reoptimizer.hpp"
#include "skipm/batch.hpp"

namespace skipm {

/// Solves changes of one problem on one thread, each from a near answer: that of the change before
/// it, or that of the problem as given, whichever differs in fewer data. It has its own copy of the
/// vectors, and of A once a change replaces a column.
class BatchWorker {
 public:
  /// `given` is whole, valid and in arrays, and must outlive this. The main thread must call it.
  BatchWorker(const Problem& given, const Options& options);

  /// Whether the changes are solved by pivots where they can be.
  [[nodiscard]] bool pivots() const { return options_.crossover == Switch::on && !given_.hessian; }

  /// How many changes look_ahead() would best get next.
  [[nodiscard]] std::size_t group_size();
  /// Does most of the pivots of these changes together, if that saves passes over A. Each must then
  /// be given to try_pivots(). Any thread may call it.
  void look_ahead(const std::vector<const Change*>& changes, FunctionRef<bool()> must_stop);
  /// Solves by pivots alone, or finds the change invalid. Returns nothing if that fails or takes
  /// too long. Any thread may call it.
  std::optional<Outcome> try_pivots(const Change& change, FunctionRef<bool()> must_stop);
  /// Solves by the interior-point method. The main thread must call it.
  Outcome solve_inside(const Change& change, const std::function<bool()>& must_stop);

  /// Solves the problem as given, as a start for the changes.
  void solve_given(const std::function<bool()>& must_stop);
  /// Takes over another's starts, and what it knows of the costs.
  void learn_from(const BatchWorker& other);

 private:
  /// An optimum, with the change that it belongs to.
  struct Start {
    const Change* change;
    Solution solution;
    std::optional<Basis> basis;
  };

  void apply(const Change& change);
  [[nodiscard]] ProblemView view();
  [[nodiscard]] const Start* nearest(const Change& change) const;
  void keep(const Change& change, const Result& result);

  const Problem& given_;
  Options options_;
  Communicator self_{MPI_COMM_SELF};
  Problem changed_;  ///< Its matrix is empty until a column is replaced.
  bool has_own_matrix_ = false;
  const Change* applied_ = nullptr;
  SharedAnalysis analysis_;
  Reoptimizer reoptimizer_;
  std::optional<Start> of_given_;
  std::optional<Start> latest_;
  std::map<const Change*, VertexSearch> ahead_;  ///< What look_ahead() has found.
};

/// The number of data in which two changes differ.
std::size_t distance(const Change& a, const Change& b);

}  // namespace skipm
