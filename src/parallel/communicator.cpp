#include "parallel/communicator.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "parallel/narrow.hpp"
#include "skipm/error.hpp"

namespace skipm {
namespace {

static_assert(sizeof(std::size_t) == sizeof(std::int64_t));

// Sizes travel as signed integers: several MPI releases compare unsigned ones as signed anyway.
MPI_Datatype size_type() { return MPI_INT64_T; }

template <typename Real>
MPI_Datatype real_type() {
  return std::is_same_v<Real, float> ? MPI_FLOAT : MPI_DOUBLE;
}

constexpr int kTag = 0;

void check(int code) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  throw std::runtime_error(std::string("MPI: ") + text.data());
}

/// Calls transfer(pointer, count) on consecutive pieces of at most `max_bytes`.
template <typename T, typename Transfer>
void in_pieces(std::span<T> values, std::size_t max_bytes, Transfer transfer) {
  const std::size_t piece = max_bytes / sizeof(T);
  for (std::size_t first = 0; first < values.size(); first += piece) {
    transfer(values.data() + first, to_int(std::min(piece, values.size() - first)));
  }
}

/// A longer message takes longer than a latency, and MPI's own rules reduce it better.
constexpr std::size_t kLongestMixed = 16'384;

/// On up to this many ranks, exchanging a short message whole takes the fewest latencies. On more,
/// MPI would cut it up, and some libraries send an item that they cannot cut from every rank to the
/// root.
constexpr std::size_t kFewRanks = 8;
constexpr std::size_t kNeverCutBytes = 256;

/// The first number tells how many sums follow it. The rest are maxima, in which a NaN wins.
void add_and_raise(std::span<const double> other, std::span<double> own) {
  const auto sums = static_cast<std::size_t>(own[0]);
  for (std::size_t k = 1; k <= sums; ++k) own[k] += other[k];
  for (std::size_t k = sums + 1; k < own.size(); ++k) {
    if (other[k] > own[k] || std::isnan(other[k])) own[k] = other[k];
  }
}

/// A library's caller may hand over any of these, and MPI would abort the job.
void require_usable(MPI_Comm comm) {
  int started = 0;
  int ended = 0;
  check(MPI_Initialized(&started));
  check(MPI_Finalized(&ended));
  if (started == 0 || ended != 0) throw InputError("MPI is not running: call MPI_Init first");
  if (comm == MPI_COMM_NULL) throw InputError("the communicator is MPI_COMM_NULL");
  int has_two_groups = 0;
  check(MPI_Comm_test_inter(comm, &has_two_groups));
  if (has_two_groups != 0) throw InputError("the communicator is an intercommunicator");
}

}  // namespace

Communicator::Communicator(MPI_Comm comm, std::size_t max_message_bytes)
    : max_message_bytes_(max_message_bytes) {
  require_usable(comm);
  check(MPI_Comm_dup(comm, &comm_));
  check(MPI_Comm_set_errhandler(comm_, MPI_ERRORS_RETURN));
  int rank = 0;
  int size = 0;
  check(MPI_Comm_rank(comm_, &rank));
  check(MPI_Comm_size(comm_, &size));
  rank_ = static_cast<std::size_t>(rank);
  size_ = static_cast<std::size_t>(size);
}

/// A Solver may outlive MPI.
Communicator::~Communicator() {
  int has_ended = 0;
  MPI_Finalized(&has_ended);
  if (has_ended == 0) MPI_Comm_free(&comm_);
}

void Communicator::count_collective(std::size_t bytes_sent) const {
  ++meter_.collectives;
  if (size_ > 1) meter_.bytes_sent += bytes_sent;
}

const std::vector<double>& Later::values() const {
  if (!parcel_->has_arrived) parcel_->comm.send_waiting();
  return parcel_->values;
}

bool Communicator::is_short(std::size_t doubles) const {
  return doubles <= std::min(kLongestMixed, max_message_bytes_ / sizeof(double));
}

Later Communicator::post(std::vector<double> values, bool is_sum) const {
  auto parcel = std::make_shared<Later::Parcel>(Later::Parcel{*this, std::move(values), is_sum});
  if (is_short(parcel->values.size())) {
    waiting_.push_back(parcel);
  } else {
    reduce(std::span(parcel->values), is_sum ? MPI_SUM : MPI_MAX);
    parcel->has_arrived = true;
  }
  return Later(std::move(parcel));
}

void Communicator::send_waiting() const {
  auto parcels = std::exchange(waiting_, {});
  std::stable_partition(parcels.begin(), parcels.end(),
                        [](const auto& parcel) { return parcel->is_sum; });
  std::vector<double> message{0};
  for (const auto& parcel : parcels) {
    message.insert(message.end(), parcel->values.begin(), parcel->values.end());
    if (parcel->is_sum) message[0] = static_cast<double>(message.size() - 1);
  }
  merge<double, add_and_raise>(message);
  const double* next = message.data() + 1;
  for (const auto& parcel : parcels) {
    std::copy_n(next, parcel->values.size(), parcel->values.begin());
    next += parcel->values.size();
    parcel->has_arrived = true;
  }
}

std::size_t Communicator::bytes_in(MPI_Datatype type) noexcept {
  int bytes = 0;
  MPI_Type_size(type, &bytes);
  return static_cast<std::size_t>(bytes);
}

/// The bytes are one item of a type of their own, so that MPI cannot cut them up.
void Communicator::merge_bytes(std::span<std::byte> bytes, MPI_User_function* rule) const {
  count_collective(bytes.size());
  if (size_ == 1 || bytes.empty()) return;
  struct Handles {
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Op operation = MPI_OP_NULL;
    ~Handles() {
      if (operation != MPI_OP_NULL) MPI_Op_free(&operation);
      if (type != MPI_DATATYPE_NULL) MPI_Type_free(&type);
    }
  } handles;
  check(MPI_Type_contiguous(to_int(bytes.size()), MPI_BYTE, &handles.type));
  check(MPI_Type_commit(&handles.type));
  check(MPI_Op_create(rule, 1, &handles.operation));
  if (size_ <= kFewRanks || bytes.size() <= kNeverCutBytes) {
    return check(
        MPI_Allreduce(MPI_IN_PLACE, bytes.data(), 1, handles.type, handles.operation, comm_));
  }
  check(is_root()
            ? MPI_Reduce(MPI_IN_PLACE, bytes.data(), 1, handles.type, handles.operation, 0, comm_)
            : MPI_Reduce(bytes.data(), nullptr, 1, handles.type, handles.operation, 0, comm_));
  broadcast_bytes(bytes, 0);
}

void Communicator::reduce(std::span<double> values, MPI_Op operation) const {
  const bool is_better_whole =
      size_ > 1 && size_ <= kFewRanks && values.size_bytes() > kNeverCutBytes;
  if ((is_better_whole || !waiting_.empty()) && operation != MPI_MIN && is_short(values.size())) {
    const Later own = post({values.begin(), values.end()}, operation == MPI_SUM);
    std::ranges::copy(own.values(), values.begin());
    return;
  }
  count_collective(values.size_bytes());
  if (size_ == 1) return;
  in_pieces(values, max_message_bytes_, [&](double* data, int count) {
    check(MPI_Allreduce(MPI_IN_PLACE, data, count, MPI_DOUBLE, operation, comm_));
  });
}

void Communicator::reduce(std::span<std::size_t> values, MPI_Op operation) const {
  count_collective(values.size_bytes());
  if (size_ == 1) return;
  in_pieces(values, max_message_bytes_, [&](std::size_t* data, int count) {
    check(MPI_Allreduce(MPI_IN_PLACE, data, count, size_type(), operation, comm_));
  });
}

bool Communicator::has_ranks_of(MPI_Comm other) const {
  int relation = MPI_UNEQUAL;
  check(MPI_Comm_compare(comm_, other, &relation));
  return !any(relation != MPI_IDENT && relation != MPI_CONGRUENT);
}

std::size_t Communicator::sum_before(std::size_t value) const {
  std::vector<std::size_t> values = of_all_ranks(value);
  values.resize(rank_);
  return std::reduce(values.begin(), values.end());
}

std::vector<std::size_t> Communicator::of_all_ranks(std::size_t value) const {
  count_collective(sizeof value);
  std::vector<std::size_t> values(size_, value);
  if (size_ == 1) return values;
  check(MPI_Allgather(&value, 1, size_type(), values.data(), 1, size_type(), comm_));
  return values;
}

template <typename Real>
void Communicator::sum_to_rank(std::span<Real> values, std::size_t target) const {
  count_collective(values.size_bytes());
  if (size_ == 1) return;
  const bool is_target = rank_ == target;
  in_pieces(values, max_message_bytes_, [&](Real* data, int count) {
    check(MPI_Reduce(is_target ? MPI_IN_PLACE : data, is_target ? data : nullptr, count,
                     real_type<Real>(), MPI_SUM, to_int(target), comm_));
  });
}

template <typename Real>
void Communicator::sum_and_scatter(std::span<const std::type_identity_t<Real>> blocks,
                                   std::span<const std::size_t> counts,
                                   std::span<std::type_identity_t<Real>> mine) const {
  count_collective(blocks.size_bytes());
  if (blocks.size_bytes() <= max_message_bytes_) {
    std::vector<int> narrowed(counts.size());
    std::ranges::transform(counts, narrowed.begin(),
                           [](std::size_t count) { return to_int(count); });
    Real unused = 0;  // Some libraries refuse a null pointer even without a count.
    check(MPI_Reduce_scatter(blocks.data(), mine.empty() ? &unused : mine.data(), narrowed.data(),
                             real_type<Real>(), MPI_SUM, comm_));
    return;
  }
  for (std::size_t owner = 0; owner < size_; ++owner) {
    const auto block = blocks.first(counts[owner]);
    blocks = blocks.subspan(block.size());
    in_pieces(block, max_message_bytes_, [&](const Real* data, int count) {
      Real* const target = owner == rank_ ? mine.data() + (data - block.data()) : nullptr;
      check(MPI_Reduce(data, target, count, real_type<Real>(), MPI_SUM, to_int(owner), comm_));
    });
  }
}

template void Communicator::sum_to_rank(std::span<double>, std::size_t) const;
template void Communicator::sum_and_scatter<double>(std::span<const double>,
                                                    std::span<const std::size_t>,
                                                    std::span<double>) const;
template void Communicator::sum_to_rank(std::span<float>, std::size_t) const;
template void Communicator::sum_and_scatter<float>(std::span<const float>,
                                                   std::span<const std::size_t>,
                                                   std::span<float>) const;

void Communicator::gather_all(std::span<const double> mine, std::span<double> blocks) const {
  count_collective(mine.size_bytes());
  const int count = to_int(mine.size());
  check(MPI_Allgather(mine.data(), count, MPI_DOUBLE, blocks.data(), count, MPI_DOUBLE, comm_));
}

void Communicator::broadcast_bytes(std::span<std::byte> bytes, std::size_t source) const {
  count_collective(rank_ == source ? bytes.size() : 0);
  if (size_ == 1) return;
  in_pieces(bytes, max_message_bytes_, [&](std::byte* data, int count) {
    check(MPI_Bcast(data, count, MPI_BYTE, to_int(source), comm_));
  });
}

void Communicator::broadcast(std::string& text, std::size_t source) const {
  text.resize(agree(text.size(), source));
  broadcast(std::span<char>(text), source);
}

void Communicator::shift_bytes(std::span<const std::byte> outgoing, std::span<std::byte> incoming,
                               std::size_t distance) const {
  count_collective(outgoing.size());
  const int target = to_int((rank_ + distance) % size_);
  const int source = to_int((rank_ + size_ - distance % size_) % size_);
  std::vector<MPI_Request> requests;
  in_pieces(incoming, max_message_bytes_, [&](std::byte* data, int count) {
    check(MPI_Irecv(data, count, MPI_BYTE, source, kTag, comm_, &requests.emplace_back()));
  });
  in_pieces(outgoing, max_message_bytes_, [&](const std::byte* data, int count) {
    check(MPI_Isend(data, count, MPI_BYTE, target, kTag, comm_, &requests.emplace_back()));
  });
  check(MPI_Waitall(to_int(requests.size()), requests.data(), MPI_STATUSES_IGNORE));
}

std::vector<std::size_t> Communicator::all_to_all(const std::vector<std::size_t>& values) const {
  count_collective(size_ * sizeof(std::size_t));
  if (size_ == 1) return values;
  std::vector<std::size_t> arrived(size_);
  check(MPI_Alltoall(values.data(), 1, size_type(), arrived.data(), 1, size_type(), comm_));
  return arrived;
}

void Communicator::exchange(std::span<const std::byte> outgoing, std::span<const std::size_t> sent,
                            std::span<std::byte> incoming, std::span<const std::size_t> received,
                            std::size_t item_bytes) const {
  count_collective(outgoing.size() - item_bytes * sent[rank_]);
  std::vector<MPI_Request> requests;
  for (std::size_t peer = 0; peer < size_; ++peer) {
    const auto out = outgoing.first(item_bytes * sent[peer]);
    const auto in = incoming.first(item_bytes * received[peer]);
    outgoing = outgoing.subspan(out.size());
    incoming = incoming.subspan(in.size());
    if (peer == rank_) {
      std::copy(out.begin(), out.end(), in.begin());
      continue;
    }
    in_pieces(in, max_message_bytes_, [&](std::byte* data, int count) {
      check(MPI_Irecv(data, count, MPI_BYTE, to_int(peer), kTag, comm_, &requests.emplace_back()));
    });
    in_pieces(out, max_message_bytes_, [&](const std::byte* data, int count) {
      check(MPI_Isend(data, count, MPI_BYTE, to_int(peer), kTag, comm_, &requests.emplace_back()));
    });
  }
  if (size_ == 1) return;
  check(MPI_Waitall(to_int(requests.size()), requests.data(), MPI_STATUSES_IGNORE));
}

void Communicator::send(std::span<const std::byte> bytes, std::size_t target) const {
  meter_.bytes_sent += bytes.size();
  in_pieces(bytes, max_message_bytes_, [&](const std::byte* data, int count) {
    check(MPI_Ssend(data, count, MPI_BYTE, to_int(target), kTag, comm_));
  });
}

void Communicator::receive(std::span<std::byte> bytes, std::size_t source) const {
  in_pieces(bytes, max_message_bytes_, [&](std::byte* data, int count) {
    check(MPI_Recv(data, count, MPI_BYTE, to_int(source), kTag, comm_, MPI_STATUS_IGNORE));
  });
}

void Communicator::sum_each_on_node(std::span<double> values) const {
  count_collective(values.size_bytes());
  if (size_ == 1) return;
  MPI_Comm node = MPI_COMM_NULL;
  check(MPI_Comm_split_type(comm_, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  const int code =
      MPI_Allreduce(MPI_IN_PLACE, values.data(), to_int(values.size()), MPI_DOUBLE, MPI_SUM, node);
  check(MPI_Comm_free(&node));
  check(code);
}

}  // namespace skipm
