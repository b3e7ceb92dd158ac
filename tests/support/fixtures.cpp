#include "support/fixtures.hpp"

#include <fmt/ranges.h>

#include <cmath>
#include <random>

#include "linalg/matrix/storage.hpp"

namespace skipm::test {
namespace {

Lp with_default_bounds(Lp lp) {
  lp.col_lower.resize(lp.cost.size(), 0);
  lp.col_upper.resize(lp.cost.size(), kInf);
  return lp;
}

Vector part(ConstSpan whole, const Share& share) {
  const ConstSpan mine = whole.subspan(share.first, share.local);
  return {mine.begin(), mine.end()};
}

std::optional<SparseColumns> hessian_of(const Lp& lp, const Share& cols) {
  if (lp.q.empty()) return std::nullopt;
  SparseColumns q;
  q.rows = lp.q.size();
  for (std::size_t j = cols.first; j < cols.end(); ++j) {
    for (std::size_t i = 0; i < q.rows; ++i) {
      if (lp.q[i][j] != 0) push_entry(q, i, lp.q[i][j]);
    }
    end_column(q);
  }
  return q;
}

std::vector<Vector> gather_rows(const Communicator& comm, const Columns& matrix) {
  std::vector<Vector> rows(row_count(matrix), Vector(local_cols(matrix)));
  for (std::size_t j = 0; j < local_cols(matrix); ++j) {
    for_each_entry(matrix, j, [&](std::size_t i, double value) { rows[i][j] = value; });
  }
  for (Vector& row : rows) row = gather(comm, row);
  return rows;
}

/// Q x
Vector curvature_of(const Lp& lp, const Vector& x) {
  Vector product(x.size());
  for (std::size_t i = 0; i < lp.q.size(); ++i) product[i] = dot(lp.q[i], x);
  return product;
}

}  // namespace

FileTest::FileTest() {
  if (world.is_root()) folder_ = make_temporary_folder();
  world.broadcast(folder_);
}

FileTest::~FileTest() {
  MPI_Barrier(world.handle());
  std::error_code ignored;
  if (world.is_root()) std::filesystem::remove_all(folder_, ignored);
}

std::string FileTest::path(std::string_view name) const {
  return fmt::format("{}/{}", folder_, name);
}

std::string FileTest::write(std::string_view name, std::string_view content) {
  MPI_Barrier(world.handle());
  if (world.is_root()) write_file(path(name), content);
  MPI_Barrier(world.handle());
  return path(name);
}

std::size_t FileTest::files_in_folder() const {
  MPI_Barrier(world.handle());
  const auto count = std::distance(std::filesystem::directory_iterator(folder_), {});
  return world.max(static_cast<std::size_t>(count));
}

Result SolveTest::run(const Lp& lp, const Options& options, Storage storage) {
  warnings.clear();
  Result result =
      solve(world.handle(), spread(world, lp, storage), options,
            {.on_warning = [&](std::string_view text) { warnings.emplace_back(text); }});
  plan = result.plan;
  restarts = result.restarts;
  return result;
}

std::vector<std::string> SolveTest::transforms() const {
  std::vector<std::string> names;
  for (const Plan::Transform& transform : plan.transforms) names.push_back(transform.name);
  return names;
}

std::ostream& operator<<(std::ostream& out, const Lp& lp) {
  return out << fmt::format("{} {} + {}\nA {}\nrows {} {}\ncolumns {} {}\nQ {}",
                            lp.maximize ? "max" : "min", lp.cost, lp.offset, lp.a, lp.row_lower,
                            lp.row_upper, lp.col_lower, lp.col_upper, lp.q);
}

Problem spread(const Lp& lp, const Share& cols, Storage storage) {
  const Lp full = with_default_bounds(lp);
  DenseColumns dense{.rows = lp.a.size(), .cols = cols.local, .values = {}};
  SparseColumns sparse;
  sparse.rows = lp.a.size();
  for (std::size_t j = cols.first; j < cols.end(); ++j) {
    for (std::size_t i = 0; i < lp.a.size(); ++i) {
      dense.values.push_back(lp.a[i][j]);
      if (lp.a[i][j] != 0) push_entry(sparse, i, lp.a[i][j]);
    }
    end_column(sparse);
  }
  return {.matrix = storage == Storage::dense ? Columns(dense) : Columns(sparse),
          .cost = part(lp.cost, cols),
          .col_lower = part(full.col_lower, cols),
          .col_upper = part(full.col_upper, cols),
          .hessian = hessian_of(lp, cols),
          .row_lower = lp.row_lower,
          .row_upper = lp.row_upper,
          .offset = lp.offset,
          .maximize = lp.maximize};
}

Problem spread(const Communicator& comm, const Lp& lp, Storage storage) {
  return spread(lp, even_share(comm, lp.cost.size()), storage);
}

Vector gather(const Communicator& comm, ConstSpan local) {
  const Share mine = share_of(comm, local.size());
  Vector whole(mine.global);
  copy_to(local, Span(whole).subspan(mine.first));
  comm.sum_each(whole);
  return whole;
}

Lp gather(const Communicator& comm, const Problem& problem) {
  Lp lp{.a = gather_rows(comm, problem.matrix),
        .row_lower = problem.row_lower,
        .row_upper = problem.row_upper,
        .cost = gather(comm, problem.cost),
        .col_lower = gather(comm, problem.col_lower),
        .col_upper = gather(comm, problem.col_upper),
        .offset = problem.offset,
        .maximize = problem.maximize};
  if (problem.hessian) lp.q = gather_rows(comm, *problem.hessian);
  return lp;
}

Vector share(const Communicator& comm, ConstSpan whole) {
  return part(whole, even_share(comm, whole.size()));
}

Vector gaussian_vector(std::size_t size, std::uint64_t seed) {
  std::mt19937_64 engine(seed);
  std::normal_distribution<double> normal;
  Vector values(size);
  for (double& value : values) value = normal(engine);
  return values;
}

Lp random_matrix(std::size_t rows, std::size_t cols, std::uint64_t seed, double density) {
  std::mt19937_64 engine(seed);
  std::bernoulli_distribution present(density);
  Lp lp{.row_lower = Vector(rows), .row_upper = Vector(rows), .cost = Vector(cols)};
  for (std::size_t i = 0; i < rows; ++i) {
    for (double& entry : lp.a.emplace_back(gaussian_vector(cols, engine()))) {
      if (!present(engine)) entry = 0;
    }
  }
  return lp;
}

ConstraintMatrix unscaled(const Communicator& comm, const Problem& problem) {
  return {comm,
          analyse(problem.matrix),
          {Vector(problem.rows(), 1), Vector(problem.local_cols(), 1)},
          {}};
}

namespace {

constexpr double kTolerance = 2e-8;

void expect_feasible(const Lp& lp, const Vector& x) {
  const auto expect_between = [&](double lower, double value, double upper, double slack) {
    EXPECT_TRUE(value >= lower - slack && value <= upper + slack) << value << '\n' << lp;
  };
  for (std::size_t j = 0; j < x.size(); ++j)
    expect_between(lp.col_lower[j], x[j], lp.col_upper[j], 0);
  for (std::size_t i = 0; i < lp.a.size(); ++i) {
    double terms = 1;
    for (std::size_t j = 0; j < x.size(); ++j) terms += std::abs(lp.a[i][j] * x[j]);
    expect_between(lp.row_lower[i], dot(lp.a[i], x), lp.row_upper[i], kTolerance * terms);
  }
}

/// Checks Aᵀy + z = cost, and returns the dual objective.
double expect_dual_feasible(const Lp& lp, const Vector& y, const Vector& z) {
  double objective = 0;
  const auto add_term = [&](double multiplier, double lower, double upper) {
    if (multiplier != 0)
      objective += multiplier * ((multiplier > 0) != lp.maximize ? lower : upper);
  };
  Vector reduced = lp.cost;
  double terms = 0;
  for (std::size_t i = 0; i < y.size(); ++i) {
    add_term(y[i], lp.row_lower[i], lp.row_upper[i]);
    add_scaled(-y[i], lp.a[i], reduced);
    terms += std::abs(y[i]) * max_norm(lp.a[i]);
  }
  for (std::size_t j = 0; j < z.size(); ++j) add_term(z[j], lp.col_lower[j], lp.col_upper[j]);
  EXPECT_THAT(z, near(reduced, kTolerance * (1 + max_norm(lp.cost)) + 1e-11 * terms)) << lp;
  return objective;
}

}  // namespace

void expect_optimal(const Communicator& comm, const Lp& lp, const Result& result) {
  Lp full = with_default_bounds(lp);
  const Vector x = gather(comm, result.solution.x);
  const Vector z = gather(comm, result.solution.z);
  ASSERT_EQ(result.status, Status::optimal) << lp;
  expect_feasible(full, x);
  const Vector curvature = curvature_of(lp, x);
  const double objective = dot(lp.cost, x) + dot(curvature, x) / 2;
  add_scaled(1, curvature, full.cost);
  const double slack = kTolerance * (1 + std::abs(objective));
  EXPECT_NEAR(expect_dual_feasible(full, result.solution.y, z) - dot(curvature, x) / 2, objective,
              slack)
      << lp;
  EXPECT_NEAR(result.quality.objective, objective + lp.offset, slack);
}

void expect_infeasible(const Communicator& comm, const Lp& lp, const Result& result) {
  Lp cone = with_default_bounds(lp);
  set_zero(cone.cost);
  cone.maximize = false;
  const Vector z = gather(comm, result.solution.z);
  ASSERT_EQ(result.status, Status::infeasible) << lp;
  EXPECT_NEAR(expect_dual_feasible(cone, result.solution.y, z), 1, 1e-6) << lp;
}

void expect_unbounded(const Communicator& comm, const Lp& lp, const Result& result) {
  Lp cone = with_default_bounds(lp);
  const Vector x = gather(comm, result.solution.x);
  const Vector ray = gather(comm, result.solution.ray);
  ASSERT_EQ(result.status, Status::unbounded) << lp;
  expect_feasible(cone, x);
  for (Vector* bounds : {&cone.row_lower, &cone.row_upper, &cone.col_lower, &cone.col_upper}) {
    for (double& bound : *bounds) bound = std::isinf(bound) ? bound : 0;
  }
  expect_feasible(cone, ray);
  EXPECT_LE(max_norm(curvature_of(lp, ray)), kTolerance) << lp;
  EXPECT_NEAR(dot(lp.cost, ray), lp.maximize ? 1 : -1, 1e-6) << lp;
}

}  // namespace skipm::test
