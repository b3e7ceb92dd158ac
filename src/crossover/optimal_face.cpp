#include "crossover/optimal_face.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/random.hpp"

namespace skipm {
namespace {

/// It is large from this many variables for each row, and so many more. A sparse push is cheaper.
constexpr std::size_t kFacePerRow = 3;
constexpr std::size_t kSmallDenseFace = 2000;
constexpr std::size_t kSmallSparseFace = 20'000;

constexpr double kTinyForce = 1e-12;

/// The costs point to a bound, so the problem is bounded. An active row is held where x has it, so
/// x is feasible.
Problem face_of(const Criteria& criteria, const ActiveSet& active, ConstSpan x) {
  const auto& [comm, problem, tolerance, scales] = criteria;
  Problem face = vectors_of(problem);
  face.offset = 0;
  const std::size_t first = comm.sum_before(x.size());
  for (std::size_t j = 0; j < x.size(); ++j) {
    const double towards = std::isfinite(face.col_lower[j]) ? 1 : problem.is_free(j) ? 0 : -1;
    face.cost[j] = problem.sense() * towards * scrambled_weight(first + j, 2) / scales.variables[j];
    if (active.cols[j] == BasisStatus::basic) continue;
    face.col_lower[j] = face.col_upper[j] = x[j];
    face.cost[j] = 0;
  }
  const Vector activity = activity_of(comm, problem.matrix, x);
  for (std::size_t i = 0; i < activity.size(); ++i) {
    if (active.rows[i] != BasisStatus::basic) face.row_lower[i] = face.row_upper[i] = activity[i];
  }
  return face;
}

}  // namespace

bool is_large_face(const Criteria& criteria, const ActiveSet& active) {
  const auto between =
      static_cast<std::size_t>(std::ranges::count(active.cols, BasisStatus::basic));
  const Communicator& comm = criteria.comm;
  const bool is_dense = criteria.problem.analysis->counts(comm).is_all_dense();
  return comm.sum(between) >
         kFacePerRow * active.rows.size() + (is_dense ? kSmallDenseFace : kSmallSparseFace);
}

bool move_to_corner(const Criteria& criteria, const InteriorSolver& solver, ActiveSet& active,
                    Vector& x, Vector& forces) {
  const Communicator& comm = criteria.comm;
  const Problem face = face_of(criteria, active, x);
  const Criteria of_face(comm, criteria.problem.with_vectors(face), criteria.tolerance);
  std::optional<Solution> corner = solver(of_face);
  if (!corner) return false;

  const ActiveSet found =
      guess_active_set(of_face, *corner, activity_of(comm, criteria.problem.matrix, corner->x));
  make_complementary(of_face.problem, found, *corner);
  for (std::size_t j = 0; j < x.size(); ++j) {
    if (active.cols[j] != BasisStatus::basic) continue;
    active.cols[j] = found.cols[j];
    forces[j] = kTinyForce * criteria.scales.objective * corner->z[j];
  }
  for (std::size_t i = 0; i < active.rows.size(); ++i) {
    if (active.rows[i] == BasisStatus::basic) active.rows[i] = found.rows[i];
  }
  x = std::move(corner->x);
  return true;
}

}  // namespace skipm
