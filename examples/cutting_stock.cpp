// Column generation for the cutting-stock problem of Gilmore and Gomory, "A linear programming
// approach to the cutting-stock problem": cut rolls into the widths that are ordered, with the
// fewest rolls. A column is a pattern of cuts. Each rank looks for the best patterns that begin
// with its share of the widths, and adds them to its own columns.
//
//     mpirun -n 2 cutting_stock

#include <mpi.h>

#include <cstddef>
#include <cstdio>
#include <skipm/solver.hpp>
#include <vector>

namespace {

constexpr std::size_t kRoll = 1000;
constexpr std::size_t kOrders = 40;

std::size_t width(std::size_t order) { return 97 + 13 * order; }

/// For each length, the order to cut last from it in a pattern of the highest value, or kOrders.
struct Knapsack {
  explicit Knapsack(const std::vector<double>& prices) {
    for (std::size_t length = 0; length <= kRoll; ++length) {
      for (std::size_t i = 0; i < kOrders && width(i) <= length; ++i) {
        const double value = prices[i] + values[length - width(i)];
        if (value <= values[length]) continue;
        values[length] = value;
        last[length] = i;
      }
    }
  }

  std::vector<double> values = std::vector<double>(kRoll + 1);
  std::vector<std::size_t> last = std::vector<std::size_t>(kRoll + 1, kOrders);
};

/// The patterns of this rank that are worth more than the roll which they use.
skipm::DenseColumns find_patterns(const std::vector<double>& prices, std::size_t rank,
                                  std::size_t ranks) {
  const Knapsack best(prices);
  skipm::DenseColumns patterns{.rows = kOrders};
  for (std::size_t first = rank; first < kOrders; first += ranks) {
    std::size_t rest = kRoll - width(first);
    if (prices[first] + best.values[rest] <= 1 + 1e-7) continue;
    std::vector<double> cuts(kOrders);
    for (cuts[first] = 1; best.last[rest] < kOrders; rest -= width(best.last[rest]))
      ++cuts[best.last[rest]];
    patterns.values.insert(patterns.values.end(), cuts.begin(), cuts.end());
    ++patterns.cols;
  }
  return patterns;
}

bool generate_columns(std::size_t rank, std::size_t ranks) {
  skipm::Problem problem{.matrix = skipm::SparseColumns{.rows = kOrders},
                         .row_upper = std::vector<double>(kOrders, skipm::kInfinity)};
  for (std::size_t i = 0; i < kOrders; ++i)
    problem.row_lower.push_back(static_cast<double>(10 + 37 * i % 91));
  skipm::Solver solver(MPI_COMM_WORLD, problem, {.crossover = skipm::Switch::on});

  // At these prices every width gets a pattern, so the first problem is feasible.
  std::vector<double> prices(kOrders, 2);
  for (int round = 1;; ++round) {
    const skipm::DenseColumns patterns = find_patterns(prices, rank, ranks);
    int found = static_cast<int>(patterns.cols);
    MPI_Allreduce(MPI_IN_PLACE, &found, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    if (found == 0) return true;
    solver.add_columns(patterns, std::vector<double>(patterns.cols, 1),
                       std::vector<double>(patterns.cols, 0),
                       std::vector<double>(patterns.cols, skipm::kInfinity));
    const skipm::Result& result = solver.solve();
    if (result.status != skipm::Status::optimal) return false;
    if (rank == 0) {
      std::printf("round %2d: %2d new patterns, %3zu pivots, %.4f rolls\n", round, found,
                  result.pivots, result.quality.objective);
    }
    prices = result.solution.y;
  }
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const bool solved =
      generate_columns(static_cast<std::size_t>(rank), static_cast<std::size_t>(ranks));
  MPI_Finalize();
  return solved ? 0 : 1;
}
