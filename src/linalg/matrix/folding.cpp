#include "linalg/matrix/folding.hpp"

#include <algorithm>
#include <utility>

namespace skipm {
namespace {

std::vector<std::size_t> all_but_twins(std::size_t count, const std::vector<Twin>& twins) {
  std::vector<bool> is_twin(count);
  for (const Twin& twin : twins) is_twin[twin.col] = true;
  return indices_where(count, [&](std::size_t j) { return !is_twin[j]; });
}

}  // namespace

std::unique_ptr<Folding> Folding::find(const Communicator& comm, const ConstraintMatrix& whole) {
  std::vector<Twin> twins = find_twins(comm, whole, whole.structural());
  if (!comm.any(!twins.empty())) return nullptr;
  return std::make_unique<Folding>(comm, whole, std::move(twins));
}

Folding::Folding(const Communicator& comm, const ConstraintMatrix& whole, std::vector<Twin> twins)
    : whole_(whole),
      leaders_(all_but_twins(whole.structural().local, twins)),
      folded_(comm, whole, leaders_),
      folded_x_(folded_.cols()),
      folded_prices_(folded_.cols()) {
  const Share& share = whole.structural();
  std::vector<std::size_t> place(share.local);
  for (std::size_t k = 0; k < leaders_.size(); ++k) place[leaders_[k]] = k;
  for (std::size_t j = share.local; j < whole.cols(); ++j) leaders_.push_back(j);

  std::ranges::sort(twins, {}, &Twin::leader);
  std::vector<std::size_t> wanted;
  for (const Twin& twin : twins) {
    if (twin.leader >= share.first && twin.leader < share.end()) {
      local_.push_back({twin.col, place[twin.leader - share.first], twin.sign});
    } else {
      remote_.push_back(twin);
      wanted.push_back(twin.leader);
    }
  }
  if (!comm.any(!remote_.empty())) return;
  arrivals_ = route_.emplace(Route::to_owners(comm, share, wanted)).forward(wanted);
  for (std::size_t& arrival : arrivals_) arrival = place[arrival - share.first];
}

void Folding::gather_twins(ConstSpan whole, bool is_signed, Span folded) const {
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

void Folding::scatter_to_twins(ConstSpan folded, Span whole) const {
  for (const Link& link : local_) whole[link.twin] = link.sign * folded[link.folded];
  if (!route_) return;
  Vector returned(remote_.size());
  route_->back(ConstSpan(gathered(folded, arrivals_)), Span(returned));
  for (std::size_t k = 0; k < returned.size(); ++k)
    whole[remote_[k].col] = remote_[k].sign * returned[k];
}

ConstSpan Folding::fold(ConstSpan x) const {
  gather_twins(x, true, folded_x_);
  for (std::size_t k = 0; k < leaders_.size(); ++k) folded_x_[k] += x[leaders_[k]];
  return folded_x_;
}

void Folding::multiply(ConstSpan x, Span sum) const { folded_.multiply(fold(x), sum); }

void Folding::multiply_both_ways(ConstSpan x, ConstSpan y, Span sum, Span prices) const {
  folded_.multiply_both_ways(fold(x), y, sum, folded_prices_);
  for (std::size_t k = 0; k < leaders_.size(); ++k) prices[leaders_[k]] = folded_prices_[k];
  scatter_to_twins(folded_prices_, prices);
}

}  // namespace skipm
