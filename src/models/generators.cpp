#include "models/generators.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "linalg/matrix/storage.hpp"
#include "linalg/random.hpp"
#include "linalg/vectors.hpp"
#include "models/optimal_control.hpp"
#include "parallel/memory.hpp"
#include "parallel/partition.hpp"
#include "skipm/error.hpp"

namespace skipm {
namespace {

/// A planted vector has one nonzero for this many rows: few enough for ℓ1 recovery.
constexpr std::size_t kRowsPerPlantedNonzero = 20;

constexpr double kControlPenalty = 1e-2;

/// Sums that do not depend on the order of their terms. Each term is split into a multiple of 2⁻²⁰
/// and a multiple of 2⁻⁴⁴, and terms of moderate size then add up without any rounding.
class ExactSums {
 public:
  explicit ExactSums(std::size_t count) : parts_(2 * count) {}

  void add(std::size_t i, double term) {
    const double high = round_with(0x1.8p32, term);
    parts_[2 * i] += high;
    parts_[2 * i + 1] += round_with(0x1.8p8, term - high);
  }

  /// Collective.
  Vector over_ranks(const Communicator& comm) {
    comm.sum_each(parts_);
    Vector sums(parts_.size() / 2);
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = parts_[2 * i] + parts_[2 * i + 1];
    return sums;
  }

 private:
  /// Rounds to a multiple of the last place of `anchor`.
  static double round_with(double anchor, double value) { return (value + anchor) - anchor; }

  Vector parts_;
};

void fill_gaussian(const Recipe& recipe, std::size_t item, Span column) {
  RandomStream random(recipe.seed, Purpose::column, item);
  for (double& entry : column) entry = random.normal();
}

Span column_of(DenseColumns& matrix, std::size_t j) {
  return Span(matrix.values).subspan(j * matrix.rows, matrix.rows);
}

/// b = A x and c = Aᵀy + s, for x and s uniform on (0, 1) and a Gaussian y.
void plant_interior_point(const Communicator& comm, const Recipe& recipe, const Share& cols,
                          Problem& problem) {
  Vector y(recipe.rows);
  RandomStream row_random(recipe.seed, Purpose::rows, 0);
  for (double& entry : y) entry = row_random.normal();

  ExactSums b(recipe.rows);
  for (std::size_t j = 0; j < cols.local; ++j) {
    RandomStream random(recipe.seed, Purpose::column_data, cols.first + j);
    const double x = random.uniform();
    double cost = random.uniform();
    for_each_entry(problem.matrix, j, [&](std::size_t i, double value) {
      b.add(i, value * x);
      cost += value * y[i];
    });
    problem.cost[j] = cost;
  }
  problem.row_lower = problem.row_upper = b.over_ranks(comm);
}

DenseColumns gaussian_columns(const Communicator& comm, const Recipe& recipe, const Share& cols) {
  DenseColumns matrix = allocate_dense(comm, recipe.rows, cols.local);
  for (std::size_t j = 0; j < cols.local; ++j) {
    fill_gaussian(recipe, cols.first + j, column_of(matrix, j));
  }
  return matrix;
}

SparseColumns sparse_columns(const Recipe& recipe, const Share& cols) {
  SparseColumns matrix;
  matrix.rows = recipe.rows;
  std::vector<std::size_t> rows(recipe.column_nonzeros);
  for (std::size_t j = cols.first; j < cols.end(); ++j) {
    RandomStream random(recipe.seed, Purpose::column, j);
    random.choose(recipe.rows, rows);
    for (const std::size_t i : rows) push_entry(matrix, i, random.normal());
    if (j < recipe.rows) push_entry(matrix, j, random.normal());
    end_column(matrix);
  }
  canonicalize(matrix);
  return matrix;
}

/// Φ u for a sparse Gaussian u. Every rank makes the few columns that this needs.
Vector planted_image(const Recipe& recipe, std::size_t features) {
  RandomStream random(recipe.seed, Purpose::rows, 0);
  std::vector<std::size_t> support(
      std::clamp(recipe.rows / kRowsPerPlantedNonzero, std::size_t{1}, features));
  random.choose(features, support);
  Vector image(recipe.rows);
  Vector column(recipe.rows);
  for (const std::size_t feature : support) {
    fill_gaussian(recipe, feature, column);
    add_scaled(random.normal(), column, image);
  }
  return image;
}

/// Columns 2k and 2k + 1 are ±φₖ, with each row multiplied by its sign.
DenseColumns signed_pairs(const Communicator& comm, const Recipe& recipe, const Share& cols,
                          ConstSpan row_signs) {
  DenseColumns matrix = allocate_dense(comm, recipe.rows, cols.local);
  for (std::size_t j = 0; j < cols.local; ++j) {
    const Span column = column_of(matrix, j);
    const bool negative = (cols.first + j) % 2 == 1;
    if (negative && j > 0) {
      copy_to(column_of(matrix, j - 1), column);
    } else {
      fill_gaussian(recipe, (cols.first + j) / 2, column);
      scale_by(row_signs, column);
    }
    if (negative) std::transform(column.begin(), column.end(), column.begin(), std::negate());
  }
  return matrix;
}

void make_svm(const Communicator& comm, const Recipe& recipe, const Share& cols, Problem& problem) {
  Vector labels = planted_image(recipe, (recipe.cols - 1) / 2);
  for (double& label : labels) label = std::copysign(1.0, label);
  DenseColumns matrix = signed_pairs(comm, recipe, cols, labels);
  if (cols.local > 0 && cols.end() == cols.global) {
    copy_to(labels, column_of(matrix, cols.local - 1));
    problem.cost.back() = 0;
    problem.col_lower.back() = -kInfinity;
  }
  problem.matrix = std::move(matrix);
  problem.row_lower.assign(recipe.rows, 1);
  problem.row_upper.assign(recipe.rows, kInfinity);
}

void make_elastic_net(const Communicator& comm, const Recipe& recipe, const Share& cols,
                      Problem& problem) {
  constexpr double kNoise = 0.1;
  const std::size_t first_residual = recipe.cols - recipe.rows;
  Vector b = planted_image(recipe, first_residual / 2);
  RandomStream random(recipe.seed, Purpose::rows, 1);
  for (double& entry : b) entry += kNoise * random.normal();

  DenseColumns matrix = signed_pairs(comm, recipe, cols, Vector(recipe.rows, 1));
  SparseColumns& q = problem.hessian.emplace();
  q.rows = cols.global;
  problem.cost.assign(cols.local, recipe.l1.value_or(norm(b)));
  for (std::size_t j = 0; j < cols.local; ++j) {
    const bool is_residual = cols.first + j >= first_residual;
    push_entry(q, cols.first + j, is_residual ? 1 : recipe.l2.value_or(1));
    end_column(q);
    if (!is_residual) continue;
    set_zero(column_of(matrix, j));
    column_of(matrix, j)[cols.first + j - first_residual] = 1;
    problem.cost[j] = 0;
    problem.col_lower[j] = -kInfinity;
  }
  canonicalize(q);
  problem.matrix = std::move(matrix);
  problem.row_lower = problem.row_upper = b;
}

void check_penalties(const Recipe& recipe) {
  for (const std::optional<double>& weight : {recipe.l1, recipe.l2}) {
    if (weight && !recipe.is_control() && recipe.family != Family::elastic_net) {
      throw InputError("--l1 and --l2 apply only to the families of QPs");
    }
    if (weight && !(*weight >= 0 && std::isfinite(*weight))) {
      throw InputError("--l1 and --l2 must be finite and not negative");
    }
  }
}

/// A column of A has up to nine entries.
MatrixCounts survey_control(const Recipe& recipe) {
  constexpr std::size_t kLargestGrid = 26'000;
  if (recipe.rows + recipe.cols > 0 || recipe.grid < 3 || recipe.grid > kLargestGrid) {
    throw InputError(fmt::format("{} needs --grid from 3 to {}, in place of --rows and --cols",
                                 name_of(recipe.family), kLargestGrid));
  }
  MatrixCounts counts(recipe.grid * recipe.grid, false);
  counts.add_columns(3 * recipe.grid * recipe.grid, 9);
  return counts;
}

}  // namespace

Facts survey(const Recipe& recipe) {
  check_penalties(recipe);
  if (recipe.is_control()) return Facts(survey_control(recipe));
  if (recipe.grid > 0) throw InputError("--grid applies only to the control problems");
  if (recipe.family == Family::elastic_net && recipe.cols < recipe.rows + 2) {
    throw InputError("elastic-net needs at least 2 more columns than rows");
  }
  if (recipe.rows < 1 || recipe.rows > kMaxRows || recipe.cols < 3) {
    throw InputError("a generated problem needs from 1 to 2^31 - 2 rows, and at least 3 columns");
  }
  const bool sparse = recipe.family == Family::sparse;
  if (sparse && (recipe.column_nonzeros < 1 || recipe.column_nonzeros > recipe.rows)) {
    throw InputError("the nonzeros per column must lie between 1 and the number of rows");
  }
  MatrixCounts counts(recipe.rows, !sparse);
  counts.add_columns(recipe.cols, sparse ? recipe.column_nonzeros : recipe.rows);
  Facts facts(counts);
  facts.is_lp = recipe.family != Family::elastic_net;
  // The other families have each feature with both signs.
  if (!sparse && recipe.family != Family::dense)
    facts.parallel_pairs = [pairs = std::floor(counts.cols / 2)] { return pairs; };
  return facts;
}

Problem generate(const Communicator& comm, const Recipe& recipe) {
  const MatrixCounts sizes = survey(recipe).counts;
  const double bytes = 32 * sizes.cols + (recipe.is_control() ? 60 * sizes.entries : sizes.bytes());
  require_memory(comm, 40 * sizes.rows + bytes / static_cast<double>(comm.size()),
                 fmt::format("a {:.0f} x {:.0f} problem", sizes.rows, sizes.cols));
  const Share cols = even_share(comm, recipe.cols);
  Problem problem;
  problem.cost.assign(cols.local, 1);
  problem.col_lower.assign(cols.local, 0);
  problem.col_upper.assign(cols.local, kInfinity);
  switch (recipe.family) {
    case Family::dense:
      problem.matrix = gaussian_columns(comm, recipe, cols);
      plant_interior_point(comm, recipe, cols, problem);
      break;
    case Family::sparse:
      problem.matrix = sparse_columns(recipe, cols);
      plant_interior_point(comm, recipe, cols, problem);
      break;
    case Family::basis_pursuit:
      problem.matrix = signed_pairs(comm, recipe, cols, Vector(recipe.rows, 1));
      problem.row_lower = problem.row_upper = planted_image(recipe, recipe.cols / 2);
      break;
    case Family::svm:
      make_svm(comm, recipe, cols, problem);
      break;
    case Family::elastic_net:
      make_elastic_net(comm, recipe, cols, problem);
      break;
    case Family::poisson_control:
    case Family::convection_diffusion:
      return discretize(comm, {.convection = recipe.family == Family::convection_diffusion,
                               .grid = recipe.grid,
                               .l1 = recipe.l1.value_or(kControlPenalty),
                               .l2 = recipe.l2.value_or(kControlPenalty)});
  }
  return problem;
}

}  // namespace skipm
