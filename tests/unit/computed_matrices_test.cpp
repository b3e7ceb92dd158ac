#include <cmath>

#include "linalg/matrix/columnwise_matrix.hpp"
#include "linalg/random.hpp"
#include "skipm/names.hpp"
#include "solve/solve.hpp"
#include "support/vertices.hpp"

namespace skipm::test {
namespace {

/// A kind of storage that the solver knows nothing of: it computes each column when asked.
class ComputedMatrix final : public ColumnwiseMatrix<ComputedMatrix> {
 public:
  using Formula = std::function<Column(std::size_t global_index)>;

  ComputedMatrix(std::size_t rows, const Share& cols, std::size_t length, Formula formula)
      : rows_(rows), cols_(cols), length_(length), formula_(std::move(formula)) {}

  [[nodiscard]] std::size_t rows() const override { return rows_; }
  [[nodiscard]] std::size_t cols() const override { return cols_.local; }
  [[nodiscard]] std::size_t entries() const override { return length_ * cols_.local; }
  [[nodiscard]] bool is_dense() const override { return length_ == rows_; }
  [[nodiscard]] Column column(std::size_t j) const override { return formula_(cols_.first + j); }

 private:
  std::size_t rows_;
  Share cols_;
  std::size_t length_;
  Formula formula_;
};

class ComputedMatrices : public ParallelTest {
 protected:
  /// Solves with the computed matrix, and checks the answer and the plan against the stored one.
  /// The right-hand side is A x for an x with a 1 in every `stride`th place.
  void expect_as_stored(std::size_t rows, std::size_t cols, std::size_t stride,
                        const ComputedMatrix::Formula& formula, const Options& options) {
    Lp lp{.a = std::vector(rows, Vector(cols)), .row_lower = Vector(rows)};
    for (std::size_t j = 0; j < cols; ++j) {
      const Column column = formula(j);
      for (std::size_t k = 0; k < column.size(); ++k) {
        lp.a[column.row(k)][j] = column.value(k);
        if (j % stride == 0) lp.row_lower[column.row(k)] += column.value(k);
      }
      lp.cost.push_back(scrambled_weight(j, 5));
    }
    lp.row_upper = rows > cols ? Vector(rows, kInf) : lp.row_lower;
    const std::size_t length = formula(0).size();
    const Problem stored = spread(world, lp, length == rows ? Storage::dense : Storage::sparse);
    const Result expected = solve(world.handle(), stored, options);

    const ProblemView computed(stored, std::make_shared<Analysis>(std::make_unique<ComputedMatrix>(
                                           rows, even_share(world, cols), length, formula)));
    result = validate_and_solve(world, computed, options, {}, {});
    options.crossover == Switch::on ? expect_vertex(world, lp, result)
                                    : expect_optimal(world, lp, result);
    EXPECT_NEAR(result.quality.objective, expected.quality.objective,
                1e-7 * expected.quality.objective);
    EXPECT_EQ(result.plan.transforms.size(), expected.plan.transforms.size());
    EXPECT_EQ(name_of(result.precond), name_of(expected.precond));
  }

  /// A dictionary of cosines, each with both signs.
  static ComputedMatrix::Formula cosines(std::size_t rows) {
    return [rows](std::size_t j) {
      Vector values(rows);
      const double frequency = 3 * scrambled_weight(j / 2, 1);
      for (std::size_t i = 0; i < rows; ++i)
        values[i] = (j % 2 == 0 ? 1 : -1) * std::cos(frequency * static_cast<double>(i * i + 1));
      return Column(std::move(values));
    };
  }

  Result result;
};

TEST_F(ComputedMatrices, AreSiftedAndCrossedOver) {
  expect_as_stored(32, 6000, 601, cosines(32), {.crossover = Switch::on});
  EXPECT_GT(result.rounds, 0U);
}

TEST_F(ComputedMatrices, AreSketchedAndFactored) {
  for (const Options& options :
       {Options{.precond = Precond::hybrid},
        Options{.precond = Precond::exact, .factor = Factor::distributed}}) {
    expect_as_stored(12, 300, 41, cosines(12), options);
    EXPECT_EQ(result.plan.linear_algebra.folded_cols, 150U);
  }
}

TEST_F(ComputedMatrices, AreDualized) {
  const auto positive = [](std::size_t j) {
    Vector values(300);
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = scrambled_weight(i, j);
    return Column(std::move(values));
  };
  expect_as_stored(300, 6, 2, positive, {});
  EXPECT_EQ(result.plan.transforms.at(0).name, "dualize");
}

TEST_F(ComputedMatrices, MayHaveSparseColumns) {
  constexpr std::uint32_t kPlaces = 20;
  const auto routes = [](std::size_t j) {
    const auto route = static_cast<std::uint32_t>(j);
    return Column(Vector{1, 1}, {route / kPlaces, kPlaces + route % kPlaces});
  };
  for (const Switch sifts : {Switch::off, Switch::on})
    expect_as_stored(2 * std::size_t{kPlaces}, std::size_t{kPlaces} * kPlaces, 3, routes,
                     {.working_set = sifts, .crossover = Switch::on});
}

}  // namespace
}  // namespace skipm::test
