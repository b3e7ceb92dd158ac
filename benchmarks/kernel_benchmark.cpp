// Sets the dense kernels beside what the machine can do, within one run:
//
//     mpirun -n RANKS kernel_benchmark [ROWS COLS]
//
// The candidates take turns, so that a disturbance hits them alike, and all ranks run at once.

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <functional>
#include <numeric>
#include <string>
#include <vector>

#include "linalg/dense/blas.hpp"
#include "linalg/matrix/constraint_matrix.hpp"
#include "models/generators.hpp"
#include "newton/normal/normal_operator.hpp"
#include "newton/precond/identity_preconditioner.hpp"
#include "parallel/narrow.hpp"
#include "parallel/runtime.hpp"

namespace skipm {
namespace {

struct Candidate {
  std::string name;
  std::function<void()> work;
  double seconds = 0;  ///< The median.
};

void race(const Communicator& comm, std::size_t rounds, std::vector<Candidate>& candidates) {
  std::vector<Vector> times(candidates.size());
  for (std::size_t round = 0; round < rounds; ++round) {
    for (std::size_t k = 0; k < candidates.size(); ++k) {
      MPI_Barrier(comm.handle());
      const Stopwatch clock;
      candidates[k].work();
      times[k].push_back(comm.max(clock.seconds()));
    }
  }
  for (std::size_t k = 0; k < candidates.size(); ++k) {
    std::sort(times[k].begin(), times[k].end());
    candidates[k].seconds = times[k][rounds / 2];
  }
}

/// The first `references` candidates measure the machine, and the best of them counts as 100%.
void print_table(const Communicator& comm, const std::vector<Candidate>& candidates,
                 std::size_t references, double amount, const char* unit) {
  if (!comm.is_root()) return;
  double best = kInfinity;
  for (std::size_t k = 0; k < references; ++k) best = std::min(best, candidates[k].seconds);
  fmt::print("\n| kernel | seconds | {} | of the machine's rate |\n|---|---|---|---|\n", unit);
  for (const Candidate& c : candidates) {
    fmt::print("| {} | {:.4f} | {:.1f} | {:.0f}% |\n", c.name, c.seconds, amount / c.seconds / 1e9,
               100 * best / c.seconds);
  }
}

void measure_passes(const Communicator& comm, const DenseColumns& a, const ConstraintMatrix& matrix,
                    const Vector& weights) {
  const int m = to_int(a.rows);
  const int n = to_int(a.cols);
  const Vector v(a.rows, 1);
  Vector product(a.rows);
  Vector t(a.cols);
  Context context(comm, kInfinity);
  NormalOperator normal(context, matrix);
  const IdentityFactor identity(v);
  normal.set(weights, identity);

  const auto gemv = [&](CBLAS_TRANSPOSE transpose, const double* x, double* y) {
    cblas_dgemv(CblasColMajor, transpose, m, n, 1.0, a.values.data(), m, x, 1, 0.0, y, 1);
  };
  const auto read_halves = [&] {
    constexpr std::size_t kPiece = std::size_t{1} << 20;
    const std::size_t half = a.values.size() / 2;
    for (std::size_t first = 0; first < half; first += kPiece) {
      t[0] += cblas_ddot(to_int(std::min(kPiece, half - first)), &a.values[first], 1,
                         &a.values[half + first], 1);
    }
  };
  std::vector<Candidate> candidates{
      {"read A in two streams (ddot)", read_halves},
      {"read A by columns (dgemv)", [&] { gemv(CblasTrans, v.data(), t.data()); }},
      {"A D² Aᵀv as two dgemv",
       [&] {
         gemv(CblasTrans, v.data(), t.data());
         scale_by(weights, t);
         gemv(CblasNoTrans, t.data(), product.data());
       }},
      {"A D² Aᵀv fused, with its reduction", [&] { normal.apply(v, product); }}};
  race(comm, 21, candidates);
  normal.end_run();
  print_table(comm, candidates, 2, 8 * static_cast<double>(comm.sum(a.values.size())), "GB/s");
}

void measure_gram(const Communicator& comm, const DenseColumns& a, const ConstraintMatrix& matrix,
                  const Vector& weights) {
  std::vector<std::size_t> all(a.cols);
  std::iota(all.begin(), all.end(), std::size_t{0});
  SquareMatrix gram(a.rows);
  std::vector<Candidate> candidates{
      {"A Aᵀ in one call of dsyrk", [&] { add_outer_products(a.values, Precision::full, gram); }},
      {"A D² Aᵀ as `exact` forms it", [&] { matrix.gram(all, weights, gram); }}};
  race(comm, 5, candidates);
  print_table(comm, candidates, 1, static_cast<double>(comm.sum(a.values.size()) * a.rows),
              "Gflop/s");
}

void run(std::size_t rows, std::size_t cols) {
  const Communicator comm(MPI_COMM_WORLD);
  const Problem problem = generate(comm, {.family = Family::dense, .rows = rows, .cols = cols});
  const Vector ones(problem.local_cols(), 1);
  const ConstraintMatrix matrix(comm, analyse(problem.matrix), {Vector(rows, 1), ones}, {});
  if (comm.is_root()) fmt::print("Dense {} x {}, ranks: {}\n", rows, cols, comm.size());
  measure_passes(comm, std::get<DenseColumns>(problem.matrix), matrix, ones);
  measure_gram(comm, std::get<DenseColumns>(problem.matrix), matrix, ones);
}

}  // namespace
}  // namespace skipm

int main(int argc, char** argv) try {
  const skipm::Runtime runtime;
  skipm::run(argc > 2 ? std::stoul(argv[1]) : 1000, argc > 2 ? std::stoul(argv[2]) : 100000);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "kernel_benchmark: %s\n", error.what());
  return 1;
}
