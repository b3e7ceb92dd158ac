// The virtual time of messages between two ranks. Ahead of each message its sender posts a *stamp*,
// on a communicator of the simulation's own. That tells the receiver when the message would have
// arrived. A rank sends one message at a time, and receives one at a time.

#include <algorithm>
#include <array>
#include <map>
#include <vector>

#include "virtual_time.hpp"

namespace skipm::simulation {
namespace {

class Mailbox {
 public:
  void open() { SKIPM_REAL(Comm_dup)(MPI_COMM_WORLD, &stamps_); }

  /// Returns the time at which the message has left.
  double send(const Call& call, double bytes, int target, int tag, MPI_Comm comm) {
    if (call.is_nested() || target == MPI_PROC_NULL) return call.time;
    const double length = bytes / network().bandwidth;
    sent_until_ = std::max(sent_until_, call.time) + length;
    const std::array stamp{sent_until_ + network().latency, length};
    SKIPM_REAL(Send)(stamp.data(), 2, MPI_DOUBLE, world_rank(target, comm), tag, stamps_);
    return sent_until_;
  }

  /// A message that has no stamp was sent by a call that is not replaced, and takes no time.
  void receive(Call& call, const MPI_Status& status, MPI_Comm comm) {
    if (call.is_nested() || status.MPI_SOURCE < 0) return;
    const int source = world_rank(status.MPI_SOURCE, comm);
    int is_there = 0;
    SKIPM_REAL(Iprobe)(source, status.MPI_TAG, stamps_, &is_there, MPI_STATUS_IGNORE);
    if (is_there == 0) return;
    std::array<double, 2> stamp{};
    SKIPM_REAL(Recv)
    (stamp.data(), 2, MPI_DOUBLE, source, status.MPI_TAG, stamps_, MPI_STATUS_IGNORE);
    const auto [arrival, length] = stamp;
    received_until_ = std::max(received_until_ + length, arrival);
    call.time = std::max(call.time, received_until_);
  }

  /// A send that has begun and leaves at `time`, or a receive on `comm`.
  struct Pending {
    double time = 0;
    MPI_Comm comm = MPI_COMM_NULL;
  };

  void begin(MPI_Request request, Pending pending) { pending_[request] = pending; }

  void complete(Call& call, MPI_Request request, const MPI_Status& status) {
    const auto entry = pending_.extract(request);
    if (entry.empty()) return;
    call.time = std::max(call.time, entry.mapped().time);
    if (entry.mapped().comm != MPI_COMM_NULL) receive(call, status, entry.mapped().comm);
  }

 private:
  static int world_rank(int rank, MPI_Comm comm) {
    MPI_Group group = MPI_GROUP_NULL;
    MPI_Group world = MPI_GROUP_NULL;
    MPI_Comm_group(comm, &group);
    MPI_Comm_group(MPI_COMM_WORLD, &world);
    int translated = 0;
    MPI_Group_translate_ranks(group, 1, &rank, world, &translated);
    MPI_Group_free(&group);
    MPI_Group_free(&world);
    return translated;
  }

  MPI_Comm stamps_ = MPI_COMM_NULL;
  double sent_until_ = 0;
  double received_until_ = 0;
  std::map<MPI_Request, Pending> pending_;
};

Mailbox mailbox;  // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

/// Runs real(statuses), which returns whether it has completed all of the requests.
template <typename Real>
void complete_all(int count, MPI_Request* requests, MPI_Status* statuses, Real real) {
  Call call;
  const std::vector<MPI_Request> before(requests, requests + count);
  std::vector<MPI_Status> own(statuses == nullptr ? before.size() : 0);
  if (statuses == nullptr) statuses = own.data();
  if (!real(statuses)) return call.found_nothing();
  for (std::size_t k = 0; k < before.size(); ++k) mailbox.complete(call, before[k], statuses[k]);
}

MPI_Status* or_null(MPI_Status* status) {
  return status == MPI_STATUS_IGNORE || status == MPI_STATUSES_IGNORE ? nullptr : status;
}

}  // namespace

// The parameters have the names of the MPI standard.

SKIPM_REPLACE(Init, int* argc, char*** argv) {
  const Call call;
  const int code = SKIPM_REAL(Init)(argc, argv);
  if (!call.is_nested()) mailbox.open();
  return code;
}

SKIPM_REPLACE(Init_thread, int* argc, char*** argv, int required, int* provided) {
  const Call call;
  const int code = SKIPM_REAL(Init_thread)(argc, argv, required, provided);
  if (!call.is_nested()) mailbox.open();
  return code;
}

SKIPM_REPLACE(Send, const void* buf, int count, MPI_Datatype datatype, int dest, int tag,
              MPI_Comm comm) {
  Call call;
  call.time = mailbox.send(call, bytes_of(count, datatype), dest, tag, comm);
  return SKIPM_REAL(Send)(buf, count, datatype, dest, tag, comm);
}

SKIPM_REPLACE(Ssend, const void* buf, int count, MPI_Datatype datatype, int dest, int tag,
              MPI_Comm comm) {
  Call call;
  call.time = mailbox.send(call, bytes_of(count, datatype), dest, tag, comm);
  return SKIPM_REAL(Ssend)(buf, count, datatype, dest, tag, comm);
}

SKIPM_REPLACE(Isend, const void* buf, int count, MPI_Datatype datatype, int dest, int tag,
              MPI_Comm comm, MPI_Request* request) {
  const Call call;
  const double time = mailbox.send(call, bytes_of(count, datatype), dest, tag, comm);
  const int code = SKIPM_REAL(Isend)(buf, count, datatype, dest, tag, comm, request);
  mailbox.begin(*request, {.time = time});
  return code;
}

SKIPM_REPLACE(Irecv, void* buf, int count, MPI_Datatype datatype, int source, int tag,
              MPI_Comm comm, MPI_Request* request) {
  const Call call;
  const int code = SKIPM_REAL(Irecv)(buf, count, datatype, source, tag, comm, request);
  mailbox.begin(*request, {.comm = comm});
  return code;
}

SKIPM_REPLACE(Recv, void* buf, int count, MPI_Datatype datatype, int source, int tag, MPI_Comm comm,
              MPI_Status* status) {
  Call call;
  MPI_Status own{};
  if (status == MPI_STATUS_IGNORE) status = &own;
  const int code = SKIPM_REAL(Recv)(buf, count, datatype, source, tag, comm, status);
  mailbox.receive(call, *status, comm);
  return code;
}

/// The wait for a message is counted when it is received.
SKIPM_REPLACE(Probe, int source, int tag, MPI_Comm comm, MPI_Status* status) {
  const Call call;
  return SKIPM_REAL(Probe)(source, tag, comm, status);
}

SKIPM_REPLACE(Iprobe, int source, int tag, MPI_Comm comm, int* flag, MPI_Status* status) {
  const Call call;
  const int code = SKIPM_REAL(Iprobe)(source, tag, comm, flag, status);
  if (*flag == 0) call.found_nothing();
  return code;
}

SKIPM_REPLACE(Wait, MPI_Request* request, MPI_Status* status) {
  int code = MPI_SUCCESS;
  complete_all(1, request, or_null(status), [&](MPI_Status* own) {
    code = SKIPM_REAL(Wait)(request, own);
    return true;
  });
  return code;
}

SKIPM_REPLACE(Waitall, int count, MPI_Request* array_of_requests, MPI_Status* array_of_statuses) {
  int code = MPI_SUCCESS;
  complete_all(count, array_of_requests, or_null(array_of_statuses), [&](MPI_Status* own) {
    code = SKIPM_REAL(Waitall)(count, array_of_requests, own);
    return true;
  });
  return code;
}

SKIPM_REPLACE(Test, MPI_Request* request, int* flag, MPI_Status* status) {
  int code = MPI_SUCCESS;
  complete_all(1, request, or_null(status), [&](MPI_Status* own) {
    code = SKIPM_REAL(Test)(request, flag, own);
    return *flag != 0;
  });
  return code;
}

SKIPM_REPLACE(Testall, int count, MPI_Request* array_of_requests, int* flag,
              MPI_Status* array_of_statuses) {
  int code = MPI_SUCCESS;
  complete_all(count, array_of_requests, or_null(array_of_statuses), [&](MPI_Status* own) {
    code = SKIPM_REAL(Testall)(count, array_of_requests, flag, own);
    return *flag != 0;
  });
  return code;
}

SKIPM_REPLACE(Waitany, int count, MPI_Request* array_of_requests, int* index, MPI_Status* status) {
  Call call;
  const std::vector<MPI_Request> before(array_of_requests, array_of_requests + count);
  MPI_Status own{};
  if (status == MPI_STATUS_IGNORE) status = &own;
  const int code = SKIPM_REAL(Waitany)(count, array_of_requests, index, status);
  if (*index != MPI_UNDEFINED)
    mailbox.complete(call, before[static_cast<std::size_t>(*index)], *status);
  return code;
}

}  // namespace skipm::simulation
