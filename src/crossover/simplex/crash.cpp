#include "crossover/simplex/crash.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "linalg/sparse/lu_factor.hpp"

namespace skipm {
namespace {

/// By claim. An entry loses to a logical without a claim if elimination has left less than this.
constexpr std::array kClaimWeights{1e-6, 1e-3, 1.0, 10.0};

/// A singleton's entry must be this large. Its rounds go on while they seat this share of the rows.
constexpr double kLeastSeat = 0.1;
constexpr double kWorthSeating = 0.02;

double weight_of(Claim claim) { return kClaimWeights.at(static_cast<std::size_t>(claim)); }

/// Gives a row to each strong claimant that has a single entry in the open ones. Logicals win a
/// tie, so that of a free row is always basic. Returns how many rows were given.
std::size_t seat_singletons(const LocalLp& lp, const std::vector<Claim>& claims, Indices& waiting,
                            Indices& seated) {
  const Indices before = seated;
  std::size_t count = 0;
  std::erase_if(waiting, [&](std::size_t j) {
    std::size_t length = 0;
    std::size_t row = 0;
    double size = 0;
    lp.for_column(j, [&](std::size_t i, double a) {
      if (before[i] != kNoPlace) return;
      ++length;
      row = i;
      size = std::abs(a);
    });
    if (length != 1 || size < kLeastSeat) return length == 0;
    if (seated[row] == kNoPlace) ++count;
    if (seated[row] == kNoPlace || claims[seated[row]] <= claims[j]) seated[row] = j;
    return true;
  });
  return count;
}

/// The transpose of the open rows, with each variable times its weight. `variables` gets those that
/// have an entry there.
SparseColumns weighted_transpose(const LocalLp& lp, const std::vector<Claim>& claims,
                                 IndexSpan open, Indices& variables) {
  const Indices place = places_among(lp.rows(), open);
  SparseColumns tall{.starts = Indices(open.size() + 1)};
  for (std::size_t j = 0; j < claims.size(); ++j) {
    if (claims[j] == Claim::none && j < lp.cols()) continue;
    lp.for_column(j, [&](std::size_t i, double /*a*/) {
      if (place[i] == kNoPlace) return;
      ++tall.starts[place[i] + 1];
      if (variables.empty() || variables.back() != j) variables.push_back(j);
    });
  }
  std::partial_sum(tall.starts.begin(), tall.starts.end(), tall.starts.begin());
  tall.rows = variables.size();
  tall.indices.resize(tall.starts.back());
  tall.values.resize(tall.starts.back());
  Indices next = tall.starts;
  for (std::size_t k = 0; k < variables.size(); ++k) {
    const double weight = weight_of(claims[variables[k]]);
    lp.for_column(variables[k], [&](std::size_t i, double a) {
      if (place[i] == kNoPlace) return;
      tall.indices[next[place[i]]] = static_cast<std::uint32_t>(k);
      tall.values[next[place[i]]++] = weight * a;
    });
  }
  return tall;
}

/// If there are far more open rows than claimants among the columns, nearly all rows must keep
/// their logicals. Partial pivoting on those columns finds the few that may not, in time linear in
/// the rows. The others are seated.
void seat_surplus_rows(const LocalLp& lp, const std::vector<Claim>& claims, Indices& seated) {
  constexpr std::size_t kRowsPerClaimant = 4;
  const Indices open =
      indices_where(seated.size(), [&](std::size_t i) { return seated[i] == kNoPlace; });
  const Indices claimants = indices_where(lp.cols(), [&](std::size_t j) {
    bool reaches_open_row = false;
    if (claims[j] != Claim::none)
      lp.for_column(
          j, [&](std::size_t i, double /*a*/) { reaches_open_row |= seated[i] == kNoPlace; });
    return reaches_open_row;
  });
  if (open.size() <= kRowsPerClaimant * claimants.size()) return;

  // A tiny entry in a row of its own gives each column a pivot, whatever their rank.
  constexpr double kLastResort = 1e-12;
  const Indices place = places_among(lp.rows(), open);
  const auto walk = [&](std::size_t k, auto visit) {
    lp.for_column(claimants[k], [&](std::size_t i, double a) {
      if (place[i] != kNoPlace)
        visit(place[i], a * weight_of(Claim::none) / weight_of(claims[lp.cols() + i]));
    });
    visit(open.size() + k, kLastResort);
  };
  const std::optional<Indices> picked =
      claimants.empty()
          ? Indices()
          : pivot_rows(build_sparse(open.size() + claimants.size(), claimants.size(), walk));
  if (!picked) return;
  for (const std::size_t i : open) seated[i] = lp.cols() + i;
  for (const std::size_t k : *picked) {
    if (k < open.size()) seated[open[k]] = kNoPlace;
  }
}

/// The basis of the claimants and the other rows' logicals, if the claimants form a triangle whose
/// diagonal has their largest entries, as the tree of a network does. It is found in linear time,
/// by seating a claimant that is alone in a row until none is left.
std::optional<Indices> triangular_basis(const LocalLp& lp, const std::vector<Claim>& claims) {
  const Indices claimants =
      indices_where(claims.size(), [&](std::size_t j) { return claims[j] != Claim::none; });
  if (claimants.size() > lp.rows()) return std::nullopt;
  // The sum of a row's claimants names the last of them.
  Indices counts(lp.rows());
  Indices sums(lp.rows());
  for (const std::size_t j : claimants) {
    lp.for_column(j, [&](std::size_t i, double /*a*/) {
      ++counts[i];
      sums[i] += j;
    });
  }
  Indices basis(lp.rows());
  std::iota(basis.begin(), basis.end(), lp.cols());
  std::size_t seated = 0;
  for (Indices alone = indices_where(lp.rows(), [&](std::size_t i) { return counts[i] == 1; });
       !alone.empty();) {
    const std::size_t row = alone.back();
    alone.pop_back();
    if (counts[row] != 1) continue;
    const std::size_t j = basis[row] = sums[row];
    double pivot = 0;
    double largest = 0;
    lp.for_column(j, [&](std::size_t i, double a) {
      if (i == row) pivot = std::abs(a);
      raise_to(largest, std::abs(a));
      sums[i] -= j;
      if (--counts[i] == 1) alone.push_back(i);
    });
    if (pivot < largest) return std::nullopt;
    ++seated;
  }
  return seated == claimants.size() ? std::optional(std::move(basis)) : std::nullopt;
}

}  // namespace

/// Partial pivoting on the weighted transpose takes, for one row after another, the heaviest
/// variable that elimination has left an entry there.
std::optional<Indices> crash_basis(const LocalLp& lp, const std::vector<Claim>& claims) {
  lp.matrix.fetch(
      indices_where(lp.cols(), [&](std::size_t j) { return claims[j] != Claim::none; }));
  if (std::optional<Indices> basis = triangular_basis(lp, claims)) return basis;
  Indices waiting =
      indices_where(claims.size(), [&](std::size_t j) { return claims[j] >= Claim::strong; });
  Indices basis(lp.rows(), kNoPlace);
  while (static_cast<double>(seat_singletons(lp, claims, waiting, basis)) >
         kWorthSeating * static_cast<double>(basis.size())) {
  }
  seat_surplus_rows(lp, claims, basis);
  const Indices open =
      indices_where(basis.size(), [&](std::size_t i) { return basis[i] == kNoPlace; });
  std::erase(basis, kNoPlace);
  if (open.empty()) return basis;
  Indices variables;
  const std::optional<Indices> picked = pivot_rows(weighted_transpose(lp, claims, open, variables));
  if (!picked) return std::nullopt;
  for (const std::size_t k : *picked) basis.push_back(variables[k]);
  return basis;
}

}  // namespace skipm
