#include "linalg/matrix/column_pairs.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <tuple>

#include "linalg/random.hpp"
#include "parallel/route.hpp"

namespace skipm {
namespace {

/// Twins cost work on vectors, so there must be one in this many columns.
constexpr std::size_t kColumnsPerTwin = 4;

/// Of more columns than this, a share is looked at first.
constexpr std::size_t kSampledFrom = 4096;
constexpr std::uint64_t kOneSampledIn = 32;

struct Signature {
  double product;
  std::size_t col;  ///< Global.
};

std::uint64_t key_of(double product) {
  return scrambled(std::bit_cast<std::uint64_t>(std::abs(product)));
}

/// `products` are the signatures of this rank's columns, of which those whose key is a multiple of
/// `stride` take part.
std::vector<Twin> match(const Communicator& comm, ConstSpan products, const Share& cols,
                        std::uint64_t stride) {
  std::vector<std::vector<Signature>> by_rank(comm.size());
  for (std::size_t j = 0; j < products.size(); ++j) {
    const std::uint64_t key = key_of(products[j]);
    if (!std::isnormal(products[j]) || key % stride != 0) continue;
    by_rank[(key >> 32U) % comm.size()].push_back({products[j], cols.first + j});
  }
  std::vector<std::size_t> counts;
  std::vector<Signature> sent;
  for (const std::vector<Signature>& part : by_rank) {
    counts.push_back(part.size());
    sent.insert(sent.end(), part.begin(), part.end());
  }
  const Route route(comm, counts);
  const std::vector<Signature> arrived = route.forward(sent);

  std::vector<std::pair<double, std::size_t>> order(arrived.size());  // Columns arrive in order.
  for (std::size_t k = 0; k < order.size(); ++k) order[k] = {std::abs(arrived[k].product), k};
  std::ranges::sort(order);
  std::vector<Twin> answers(arrived.size());
  for (std::size_t k = 0; k + 1 < order.size(); ++k) {
    if (order[k].first != order[k + 1].first) continue;
    std::size_t leader = order[k].second;
    std::size_t twin = order[++k].second;
    const bool adjacent = arrived[twin].col == arrived[leader].col + 1;
    if (!adjacent && (scrambled(arrived[leader].col / 64) & 1U) != 0) std::swap(leader, twin);
    answers[twin] = {arrived[twin].col, arrived[leader].col,
                     arrived[twin].product / arrived[leader].product};
  }

  std::vector<Twin> twins(sent.size());
  route.back(std::span<const Twin>(answers), std::span(twins));
  std::erase_if(twins, [](const Twin& twin) { return twin.sign == 0; });
  for (Twin& twin : twins) twin.col -= cols.first;
  return twins;
}

}  // namespace

Vector signature_weights(std::size_t rows) {
  Vector weights(rows);
  for (std::size_t i = 0; i < rows; ++i) weights[i] = scrambled_weight(i, 0);
  return weights;
}

std::optional<std::vector<Twin>> find_twins(const Communicator& comm, ConstSpan products,
                                            const Share& cols) {
  if (cols.global > kSampledFrom) {
    const std::size_t sampled = comm.sum(match(comm, products, cols, kOneSampledIn).size());
    if (2 * kColumnsPerTwin * kOneSampledIn * sampled < cols.global) return {};
  }
  std::vector<Twin> twins = match(comm, products, cols, 1);
  if (kColumnsPerTwin * comm.sum(twins.size()) < std::max(cols.global, std::size_t{1})) return {};
  return twins;
}

TwinLinks::TwinLinks(const Communicator& comm, const Share& cols, std::vector<Twin> twins,
                     std::size_t extra) {
  std::vector<bool> is_twin(cols.local + extra);
  for (const Twin& twin : twins) is_twin[twin.col] = true;
  leaders_ = indices_where(is_twin.size(), [&](std::size_t j) { return !is_twin[j]; });
  const Indices place = places_among(is_twin.size(), leaders_);

  std::ranges::sort(twins, {}, &Twin::leader);
  std::vector<std::size_t> wanted;
  for (const Twin& twin : twins) {
    if (twin.leader >= cols.first && twin.leader < cols.end()) {
      local_.push_back({twin.col, place[twin.leader - cols.first], twin.sign});
    } else {
      remote_.push_back(twin);
      wanted.push_back(twin.leader);
    }
  }
  if (!comm.any(!remote_.empty())) return;
  arrivals_ = route_.emplace(Route::to_owners(comm, cols, wanted)).forward(wanted);
  for (std::size_t& arrival : arrivals_) arrival = place[arrival - cols.first];
}

void TwinLinks::gather_twins(ConstSpan whole, bool is_signed, Span folded) const {
  set_zero(folded);
  for (const Link& link : local_)
    folded[link.folded] = (is_signed ? link.sign : 1) * whole[link.twin];
  if (!route_) return;
  Vector sent;
  sent.reserve(remote_.size());
  for (const Twin& twin : remote_) sent.push_back((is_signed ? twin.sign : 1) * whole[twin.col]);
  const Vector arrived = route_->forward(sent);
  for (std::size_t k = 0; k < arrived.size(); ++k) folded[arrivals_[k]] = arrived[k];
}

void TwinLinks::scatter_to_twins(ConstSpan folded, Span whole) const {
  for (const Link& link : local_) whole[link.twin] = link.sign * folded[link.folded];
  if (!route_) return;
  Vector returned(remote_.size());
  route_->back(ConstSpan(gathered(folded, arrivals_)), Span(returned));
  for (std::size_t k = 0; k < returned.size(); ++k)
    whole[remote_[k].col] = remote_[k].sign * returned[k];
}

void TwinLinks::unfold(ConstSpan folded, Span whole) const {
  for (std::size_t k = 0; k < leaders_.size(); ++k) whole[leaders_[k]] = folded[k];
  scatter_to_twins(folded, whole);
}

}  // namespace skipm
