// Recovers a sparse signal u from a few random measurements b = Φ u, by basis pursuit:
//
//     minimise ‖u‖₁ subject to Φ u = b,   as an LP in u = u⁺ − u⁻ with u⁺, u⁻ ≥ 0.
//
//     mpirun -n 2 ./basis_pursuit

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <exception>
#include <random>
#include <skipm/solve.hpp>
#include <vector>

namespace {

constexpr std::size_t kMeasurements = 200;
constexpr std::size_t kLength = 5000;

double signal(std::size_t k) { return k % 500 == 7 ? std::cos(static_cast<double>(k)) : 0; }

bool recover(std::size_t rank, std::size_t ranks) {
  // This rank's entries of u. Each has two columns, φₖ and −φₖ.
  const std::size_t first = kLength * rank / ranks;
  const std::size_t end = kLength * (rank + 1) / ranks;
  const std::size_t cols = 2 * (end - first);
  std::vector<double> entries;
  std::vector<double> b(kMeasurements);
  for (std::size_t k = first; k < end; ++k) {
    std::mt19937_64 engine(k);
    std::normal_distribution<double> normal;
    std::vector<double> phi(kMeasurements);
    for (double& entry : phi) entry = normal(engine);
    for (const double sign : {1.0, -1.0}) {
      for (const double entry : phi) entries.push_back(sign * entry);
    }
    for (std::size_t i = 0; i < kMeasurements; ++i) b[i] += phi[i] * signal(k);
  }
  MPI_Allreduce(MPI_IN_PLACE, b.data(), kMeasurements, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);

  const skipm::Problem problem{
      .matrix = skipm::DenseColumns{.rows = kMeasurements, .cols = cols, .borrowed = entries},
      .cost = std::vector(cols, 1.0),
      .col_lower = std::vector(cols, 0.0),
      .col_upper = std::vector(cols, skipm::kInfinity),
      .row_lower = b,
      .row_upper = b};
  const skipm::Observer observer{.on_iteration = [rank](const skipm::Iteration& iteration) {
    if (rank == 0) std::printf("%3zu  gap %.1e\n", iteration.number, iteration.quality.gap);
    return skipm::Action::proceed;
  }};
  const skipm::Result result = skipm::solve(MPI_COMM_WORLD, problem, {.tolerance = 1e-9}, observer);

  const std::vector<double>& x = result.solution.x;
  double error = 0;
  for (std::size_t k = first, j = 0; k < end; ++k, j += 2) {
    error = std::max(error, std::abs(x[j] - x[j + 1] - signal(k)));
  }
  MPI_Allreduce(MPI_IN_PLACE, &error, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  if (rank == 0) {
    std::printf("%s: the signal is recovered to %.1e\n", skipm::name_of(result.status).data(),
                error);
  }
  return result.status == skipm::Status::optimal && error < 1e-6;
}

}  // namespace

int main(int argc, char** argv) try {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const bool recovered = recover(static_cast<std::size_t>(rank), static_cast<std::size_t>(ranks));
  MPI_Finalize();
  return recovered ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  MPI_Abort(MPI_COMM_WORLD, 1);
}
