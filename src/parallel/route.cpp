#include "parallel/route.hpp"

#include <algorithm>
#include <utility>

namespace skipm {
namespace {

/// The first counts[0] lengths add up to the first entry, and so on.
std::vector<std::size_t> sums_by_rank(std::span<const std::size_t> lengths,
                                      std::span<const std::size_t> counts) {
  std::vector<std::size_t> sums;
  for (const std::size_t count : counts) {
    const auto theirs = lengths.first(count);
    sums.push_back(std::reduce(theirs.begin(), theirs.end()));
    lengths = lengths.subspan(count);
  }
  return sums;
}

}  // namespace

Route::Route(const Communicator& comm, std::vector<std::size_t> sent)
    : comm_(comm), sent_(std::move(sent)), received_(comm.all_to_all(sent_)) {}

Route Route::for_parts(std::span<const std::size_t> lengths) const {
  return {comm_, sums_by_rank(lengths, sent_)};
}

Route Route::for_replies(std::span<const std::size_t> lengths) const {
  return {comm_, sums_by_rank(lengths, received_)};
}

Route Route::evenly(const Communicator& comm, std::span<const std::size_t> counts) {
  const auto overlap = [](const Share& a, const Share& b) {
    const std::size_t first = std::max(a.first, b.first);
    return std::max(first, std::min(a.end(), b.end())) - first;
  };
  const Share held = share_among(counts, comm.rank());
  const Share due = even_share(comm, held.global);
  std::vector<std::size_t> sent(comm.size());
  std::vector<std::size_t> received(comm.size());
  Share theirs;
  for (std::size_t rank = 0; rank < sent.size(); ++rank) {
    theirs = {.first = theirs.end(), .local = counts[rank]};
    sent[rank] = overlap(held, even_share(held.global, rank, sent.size()));
    received[rank] = overlap(due, theirs);
  }
  return {comm, std::move(sent), std::move(received)};
}

Route Route::to_root(const Communicator& comm, std::size_t count) {
  std::vector<std::size_t> sent(comm.size());
  sent.front() = count;
  return {comm, std::move(sent)};
}

Route Route::to_owners(const Communicator& comm, const Share& mine,
                       std::span<const std::size_t> indices) {
  const std::vector<std::size_t> ends = comm.all_to_all(std::vector(comm.size(), mine.end()));
  std::vector<std::size_t> sent(comm.size());
  std::size_t owner = 0;
  for (const std::size_t index : indices) {
    while (index >= ends.at(owner)) ++owner;
    ++sent[owner];
  }
  return {comm, std::move(sent)};
}

}  // namespace skipm
