#include "solve/run/iterate_snapshot.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "parallel/route.hpp"
#include "skipm/error.hpp"

namespace skipm {
namespace {

enum Field : std::size_t { kX, kLowerS, kLowerZ, kUpperS, kUpperZ, kFields };
constexpr std::array<const char*, kFields> kFieldNames{"x", "lower_s", "lower_z", "upper_s",
                                                       "upper_z"};

/// Calls visit(field, j, entry, unit) on each entry of x, s and z. The entry belongs to variable j,
/// and is worth `unit` in the user's terms.
template <typename Point, typename Visit>
void for_each_entry_of(const Standardized& standardized, Point& point, Visit visit) {
  for (std::size_t j = 0; j < point.x.size(); ++j) {
    visit(kX, j, point.x[j], standardized.variable_unit(j));
  }
  const double product_unit = std::abs(standardized.form().units.objective_scale);
  standardized.form().bounds.for_each([&](std::size_t k, std::size_t j, double sign) {
    const double unit = standardized.variable_unit(j);
    visit(sign > 0 ? kLowerS : kUpperS, j, point.s[k], unit);
    visit(sign > 0 ? kLowerZ : kUpperZ, j, point.z[k], product_unit / unit);
  });
}

const Vector& required(const std::map<std::string, Vector>& vectors, const char* name) {
  if (!vectors.contains(name)) throw InputError("the checkpoint lacks '" + std::string(name) + "'");
  return vectors.at(name);
}

}  // namespace

Snapshot snapshot_of(const Communicator& comm, const Standardized& standardized,
                     const Iterate& point) {
  const ConstraintMatrix& matrix = standardized.matrix();
  const std::size_t cols = matrix.structural().local;
  std::array<Vector, kFields> of_cols;
  std::array<Vector, kFields> of_rows;
  of_cols.fill(Vector(cols));
  of_rows.fill(Vector(matrix.rows()));
  for_each_entry_of(standardized, point, [&](Field f, std::size_t j, double entry, double unit) {
    (j < cols ? of_cols[f][j] : of_rows[f][matrix.slack_rows()[j - cols]]) = entry * unit;
  });

  Snapshot snapshot;
  for (std::size_t f = 0; f < kFields; ++f) {
    comm.sum_each(of_rows[f]);
    snapshot.columns[kFieldNames[f]] = std::move(of_cols[f]);
    snapshot.rows[kFieldNames[f]] = std::move(of_rows[f]);
  }
  Vector& y = snapshot.rows["y"] = point.y;
  for (std::size_t i = 0; i < y.size(); ++i) y[i] *= standardized.multiplier_unit(i);
  return snapshot;
}

std::optional<Iterate> iterate_of(const Communicator& comm, const Standardized& standardized,
                                  const Snapshot& snapshot) {
  if (snapshot.rows.empty()) return std::nullopt;
  const ConstraintMatrix& matrix = standardized.matrix();
  const std::size_t cols = matrix.structural().local;
  const Share held = share_of(comm, required(snapshot.columns, "x").size());
  if (held.global != matrix.structural().global ||
      required(snapshot.rows, "y").size() != matrix.rows())
    return std::nullopt;
  Indices places(held.local);
  std::iota(places.begin(), places.end(), held.first);
  const Route route = Route::to_owners(comm, matrix.structural(), places);
  std::array<Vector, kFields> of_cols;
  std::array<ConstSpan, kFields> of_rows;
  for (std::size_t f = 0; f < kFields; ++f) {
    of_cols[f] = route.forward(required(snapshot.columns, kFieldNames[f]));
    of_rows[f] = required(snapshot.rows, kFieldNames[f]);
  }

  Iterate point = zero_iterate(standardized.form());
  for_each_entry_of(standardized, point, [&](Field f, std::size_t j, double& entry, double unit) {
    entry = in_units(j < cols ? of_cols[f][j] : of_rows[f][matrix.slack_rows()[j - cols]], unit);
  });
  const Vector& y = required(snapshot.rows, "y");
  for (std::size_t i = 0; i < y.size(); ++i) {
    point.y[i] = in_units(y[i], standardized.multiplier_unit(i));
  }
  const auto is_interior = [](ConstSpan v) {
    return std::ranges::all_of(v, [](double entry) { return entry > 0; });
  };
  if (comm.any(!is_interior(point.s) || !is_interior(point.z))) return std::nullopt;
  return point;
}

}  // namespace skipm
