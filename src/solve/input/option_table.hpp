#pragma once

#include <string_view>

#include "parallel/memory.hpp"
#include "skipm/options.hpp"

// The one table of the options. The flags and --help, the Python keywords, the checks of their
// ranges and the check that the ranks agree all come from it. A new option is a field of Options,
// an entry here, and its use.

namespace skipm {

struct OptionEntry {
  /// The heading under which --help lists it.
  enum class Group { stopping, algorithm, papers };

  /// The values that a number may have.
  struct Range {
    std::string_view subject{};  ///< What an error calls the option. Empty if any value will do.
    double least = 0;
    double most = kInfinity;
    bool is_open = false;  ///< Whether `least` and `most` themselves are excluded.
  };

  const char* keyword;  ///< In Python, or null if it has none.
  const char* flag;     ///< That of a bool takes no value, and reverses the default.
  Group group;
  const char* help;
  Range range{};
  bool may_differ =
      false;             ///< Between ranks. Any other option decides which collectives they enter.
  bool is_size = false;  ///< A number of bytes, which may be given as text for parse_bytes().
};

/// Calls visit(field, entry) on each field of `o`, which is an Options.
template <typename AnyOptions, typename Visit>
void for_each_option(AnyOptions& o, Visit visit) {
  using enum OptionEntry::Group;
  const auto option = [&](auto& field, const OptionEntry& entry) { visit(field, entry); };
  const auto fraction = [](std::string_view subject, double below = 1) {
    return OptionEntry::Range{subject, 0, below, true};
  };
  // clang-format off
  option(o.tolerance, {"tolerance", "--tol", stopping, "Relative residuals and gap",
      fraction("the tolerance")});
  option(o.max_iterations, {"max_iterations", "--max-iterations", stopping, "Outer iterations"});
  option(o.time_limit, {"time_limit", "--time-limit", stopping, "Seconds, not counting the reading",
      {"the time limit"}, true});

  option(o.memory_limit, {"memory_limit", "--memory-limit", stopping,
      "Per rank, such as 700M or 16G; a larger model in HDF5 is read in pieces",
      {"the memory limit", 1}, false, true});

  option(o.method, {"method", "--method", algorithm, "Outer method"});
  option(o.precond, {"precond", "--precond", algorithm, "Preconditioner"});
  option(o.krylov, {"krylov", "--krylov", algorithm, "Inner solver"});
  option(o.factor, {"factor", "--factor", algorithm, "Factorisation"});
  option(o.sketch, {"sketch", "--sketch", algorithm, "Kind of sketch"});
  // Beyond these two limits a sketch costs more than any matrix that it could stand in for.
  option(o.sketch_rows, {"sketch_rows", "--sketch-rows", algorithm,
      "Rows of the sketch over rows of A (hybrid 4, sketch 2)",
      {"the sketch rows are a multiple of the rows of A, and", 1, 1000}});
  option(o.sketch_nonzeros, {"sketch_nonzeros", "--sketch-nnz", algorithm,
      "Nonzeros per sketch column (hybrid 1, sketch 5)", {"the nonzeros per sketch column", 1, 256}});
  option(o.seed, {"seed", "--seed", algorithm, "Seed of the sketches"});
  option(o.threads, {"threads", "--threads", algorithm,
      "Threads per rank (default: OMP_NUM_THREADS, SLURM_CPUS_PER_TASK or 1)",
      {"the threads", 1}, true});
  option(o.presolve, {"presolve", "--no-presolve", algorithm, "Solve the model as it is"});
  option(o.single_copy, {"single_copy", "--no-single-copy", algorithm,
      "Save memory: keep no single-precision copy of A"});
  option(o.dualize, {"dualize", "--dualize", algorithm, "Solve a tall model through its dual"});
  option(o.working_set, {"working_set", "--working-set", algorithm,
      "Iterate on a subset of the columns"});
  option(o.blocks, {"blocks", "--blocks", algorithm,
      "Find the blocks of a sparse model, and factor them side by side"});
  option(o.crossover, {"crossover", "--crossover", algorithm,
      "End at a vertex, or polish a QP's answer"});
  option(o.low_rank, {"low_rank", "--low-rank", algorithm, "Leave out dependent equations"});
  option(o.latency, {"latency", "--latency", algorithm,
      "Seconds for a message, to plan for (default 2e-6, unless it proves far slower)",
      {"the latency", 0, 10}});
  option(o.bandwidth, {"bandwidth", "--bandwidth", algorithm,
      "Bytes per second for each rank, to plan for", {"the bandwidth", 1}});

  option(o.gamma, {"gamma", "--gamma", papers, "Size of the neighbourhood", fraction("gamma")});
  // The papers prove convergence below these limits.
  option(o.sigma, {"sigma", "--sigma", papers, "Centring",
      fraction("sigma", o.method == Method::regularized ? 0.9 : 0.8)});
  option(o.rho, {"rho", "--rho", papers, "Primal proximal term", fraction("rho")});
  option(o.delta, {"delta", "--delta", papers, "Dual proximal term", fraction("delta")});
  option(o.inner_tolerance, {"inner_tolerance", "--inner-tol", papers,
      "A fixed relative inner residual", fraction("the inner tolerance")});
  option(o.inner_steps, {"inner_steps", "--inner-steps", papers, "A fixed number of inner steps",
      {"the inner steps", 1, 1e6}});
  option(o.drop_threshold, {"drop_threshold", "--drop-threshold", papers,
      "Drop columns of weight below this times mu (default 0.001)",
      {"the threshold for dropping", 0, 1e6}});
  option(o.dense_cols, {"dense_cols", "--dense-cols", papers,
      "Most dense columns to drop (default 15)"});
  option(o.dense_rows, {"dense_rows", "--dense-rows", papers,
      "Most dense rows to sparsify (default 15)"});
  option(o.correction, {"correction", "--no-correction", papers, "Leave out the correction vector"});
  option(o.diagnostics, {nullptr, "--diagnostics", papers,
      "Report eigenvalues and condition numbers for each iteration"});
  // clang-format on
}

}  // namespace skipm
