// A column source: cutting stock, with a knapsack problem as the pricing routine. The patterns are
// never listed. cutting_stock.cpp has the same method as a loop of the caller's.

#include <mpi.h>

#include <cmath>
#include <cstdio>
#include <map>
#include <skipm/column_source.hpp>
#include <vector>

namespace {

/// How many pieces of each width are cut from one roll.
using Pattern = std::vector<double>;

/// Each rank looks for the patterns whose widest piece has one of its share of the widths.
class Patterns final : public skipm::ColumnSource {
 public:
  /// The widths must increase.
  Patterns(std::size_t roll, std::vector<std::size_t> widths, std::size_t rank, std::size_t ranks)
      : roll_(roll), widths_(std::move(widths)), rank_(rank), ranks_(ranks) {}

  std::vector<skipm::Offer> price(const skipm::PricingRequest& request) override {
    // best[room] is the most valuable pattern of the widths so far that fits in that room.
    std::vector<Pattern> best(roll_ + 1, Pattern(widths_.size()));
    std::vector<double> value(roll_ + 1);
    std::vector<skipm::Offer> offers;
    for (std::size_t i = 0; i < widths_.size(); ++i) {
      for (std::size_t room = widths_[i]; room <= roll_; ++room) {
        if (value[room - widths_[i]] + request.y[i] <= value[room]) continue;
        value[room] = value[room - widths_[i]] + request.y[i];
        best[room] = best[room - widths_[i]];
        ++best[room][i];
      }
      if (i % ranks_ != rank_) continue;
      Pattern pattern = best[roll_ - widths_[i]];
      ++pattern[i];
      offers.push_back(
          {id_of(pattern), request.cost_weight - request.y[i] - value[roll_ - widths_[i]]});
    }
    return offers;
  }

  skipm::SourceColumns columns(std::span<const std::uint64_t> ids) override {
    skipm::DenseColumns matrix{.rows = widths_.size(), .cols = ids.size()};
    for (const std::uint64_t id : ids)
      matrix.values.insert(matrix.values.end(), patterns_[id].begin(), patterns_[id].end());
    return {.matrix = std::move(matrix), .cost = std::vector(ids.size(), 1.0)};
  }

 private:
  std::uint64_t id_of(const Pattern& pattern) {
    const auto [entry, is_new] = ids_.try_emplace(pattern, patterns_.size());
    if (is_new) patterns_.push_back(pattern);
    return entry->second;
  }

  std::size_t roll_;
  std::vector<std::size_t> widths_;
  std::size_t rank_;
  std::size_t ranks_;
  std::vector<Pattern> patterns_;
  std::map<Pattern, std::uint64_t> ids_;
};

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  // The example of Chvátal, "Linear Programming", whose relaxation needs 452.25 rolls.
  Patterns patterns(100, {14, 31, 36, 45}, static_cast<std::size_t>(rank),
                    static_cast<std::size_t>(ranks));
  const skipm::Problem orders{.row_lower = {211, 395, 610, 97},
                              .row_upper = std::vector(4, skipm::kInfinity)};
  const skipm::SourceResult result = skipm::solve_with_source(MPI_COMM_WORLD, orders, patterns);

  if (rank == 0)
    std::printf("%.2f rolls, after %zu rounds\n", result.quality.objective, result.rounds);
  MPI_Finalize();
  return result.status == skipm::Status::optimal &&
                 std::abs(result.quality.objective - 452.25) < 1e-5
             ? 0
             : 1;
}
