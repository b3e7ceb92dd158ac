#include "parallel/route.hpp"

#include <utility>

namespace skipm {

Route::Route(const Communicator& comm, std::vector<std::size_t> sent)
    : comm_(comm), sent_(std::move(sent)), received_(comm.all_to_all(sent_)) {}

Route Route::for_replies(std::span<const std::size_t> lengths) const {
  std::vector<std::size_t> sent;
  for (const std::size_t count : received_) {
    const auto theirs = lengths.first(count);
    sent.push_back(std::reduce(theirs.begin(), theirs.end()));
    lengths = lengths.subspan(count);
  }
  return {comm_, std::move(sent)};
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
