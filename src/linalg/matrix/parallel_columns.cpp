#include "linalg/matrix/parallel_columns.hpp"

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

/// Of more columns than this, a sample is matched first, which saves the sort if it has few pairs.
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
std::vector<ParallelColumn> match(const Communicator& comm, ConstSpan products, const Share& cols,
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
  std::vector<ParallelColumn> answers(arrived.size());
  for (std::size_t k = 0; k + 1 < order.size(); ++k) {
    if (order[k].first != order[k + 1].first) continue;
    std::size_t leader = order[k].second;
    std::size_t partner = order[++k].second;
    const bool adjacent = arrived[partner].col == arrived[leader].col + 1;
    if (!adjacent && (scrambled(arrived[leader].col / 64) & 1U) != 0) std::swap(leader, partner);
    answers[partner] = {arrived[partner].col, arrived[leader].col,
                        arrived[partner].product / arrived[leader].product};
  }

  std::vector<ParallelColumn> partners(sent.size());
  route.back(std::span<const ParallelColumn>(answers), std::span(partners));
  std::erase_if(partners, [](const ParallelColumn& partner) { return partner.sign == 0; });
  for (ParallelColumn& partner : partners) partner.col -= cols.first;
  return partners;
}

}  // namespace

Vector signature_weights(std::size_t rows) {
  Vector weights(rows);
  for (std::size_t i = 0; i < rows; ++i) weights[i] = scrambled_weight(i, 0);
  return weights;
}

std::vector<ParallelColumn> find_parallel_columns(const Communicator& comm, ConstSpan signatures) {
  const Share cols = share_of(comm, signatures.size());
  if (cols.global > kSampledFrom) {
    const std::size_t sampled = comm.sum(match(comm, signatures, cols, kOneSampledIn).size());
    if (!merging_pays(static_cast<double>(2 * kOneSampledIn * sampled),
                      static_cast<double>(cols.global)))
      return {};
  }
  return match(comm, signatures, cols, 1);
}

ColumnPairs::ColumnPairs(const Communicator& comm, const Share& cols,
                         std::vector<ParallelColumn> partners, std::size_t extra) {
  std::vector<bool> is_partner(cols.local + extra);
  for (const ParallelColumn& partner : partners) is_partner[partner.col] = true;
  leaders_ = indices_where(is_partner.size(), [&](std::size_t j) { return !is_partner[j]; });
  const Indices place = places_among(is_partner.size(), leaders_);

  std::ranges::sort(partners, {}, &ParallelColumn::leader);
  std::vector<std::size_t> wanted;
  for (const ParallelColumn& partner : partners) {
    if (partner.leader >= cols.first && partner.leader < cols.end()) {
      local_.push_back({partner.col, place[partner.leader - cols.first], partner.sign});
    } else {
      remote_.push_back(partner);
      wanted.push_back(partner.leader);
    }
  }
  if (!comm.any(!remote_.empty())) return;
  arrivals_ = route_.emplace(Route::to_owners(comm, cols, wanted)).forward(wanted);
  for (std::size_t& arrival : arrivals_) arrival = place[arrival - cols.first];
}

void ColumnPairs::gather_partners(ConstSpan whole, bool is_signed, Span merged) const {
  set_zero(merged);
  for (const Link& link : local_)
    merged[link.merged] = (is_signed ? link.sign : 1) * whole[link.partner];
  if (!route_) return;
  Vector sent;
  sent.reserve(remote_.size());
  for (const ParallelColumn& partner : remote_)
    sent.push_back((is_signed ? partner.sign : 1) * whole[partner.col]);
  const Vector arrived = route_->forward(sent);
  for (std::size_t k = 0; k < arrived.size(); ++k) merged[arrivals_[k]] = arrived[k];
}

void ColumnPairs::scatter_to_partners(ConstSpan merged, Span whole) const {
  for (const Link& link : local_) whole[link.partner] = link.sign * merged[link.merged];
  if (!route_) return;
  Vector returned(remote_.size());
  route_->back(ConstSpan(gathered(merged, arrivals_)), Span(returned));
  for (std::size_t k = 0; k < returned.size(); ++k)
    whole[remote_[k].col] = remote_[k].sign * returned[k];
}

void ColumnPairs::expand(ConstSpan merged, Span whole) const {
  for (std::size_t k = 0; k < leaders_.size(); ++k) whole[leaders_[k]] = merged[k];
  scatter_to_partners(merged, whole);
}

}  // namespace skipm
