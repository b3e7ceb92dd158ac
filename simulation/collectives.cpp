// The virtual time of a collective. After the real call the ranks exchange the times at which they
// have entered it, and each leaves once those that it depends on have entered, and the network has
// done its part.

#include <algorithm>
#include <array>
#include <numeric>

#include "virtual_time.hpp"

namespace skipm::simulation {
namespace {

constexpr int kEveryRank = -1;

/// The ranks `to` wait for the ranks `from`. Each is one rank, or kEveryRank.
struct Flow {
  int from = kEveryRank;
  int to = kEveryRank;
};

int size_of(MPI_Comm comm) {
  int size = 1;
  MPI_Comm_size(comm, &size);
  return size;
}

int rank_in(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

double total_bytes(const int* counts, MPI_Datatype type, MPI_Comm comm) {
  return bytes_of(std::reduce(counts, counts + size_of(comm), 0.0), type);
}

/// Makes the real call. `seconds` is its time on the network, of which the ranks agree on the most.
template <typename Real>
int collective(MPI_Comm comm, Flow flow, double seconds, Real real) {
  Call call;
  const int code = real();
  if (call.is_nested() || code != MPI_SUCCESS) return code;
  const int rank = rank_in(comm);
  const bool is_source = flow.from == kEveryRank || flow.from == rank;
  std::array latest{is_source ? call.time : 0, seconds};
  SKIPM_REAL(Allreduce)(MPI_IN_PLACE, latest.data(), 2, MPI_DOUBLE, MPI_MAX, comm);
  if (flow.to == kEveryRank || flow.to == rank) call.time = std::max(call.time, latest[0]);
  call.time += latest[1];
  return code;
}

double tree(MPI_Comm comm, double bytes) { return network().tree(size_of(comm), bytes); }
double butterfly(MPI_Comm comm, double bytes) { return network().butterfly(size_of(comm), bytes); }
double allreduce(MPI_Comm comm, double bytes) { return network().allreduce(size_of(comm), bytes); }

/// The time of a gather or a scatter of unlike parts, as far as this rank knows it.
double of_parts(MPI_Comm comm, int root, const int* counts, MPI_Datatype type) {
  return rank_in(comm) == root ? butterfly(comm, total_bytes(counts, type, comm)) : 0;
}

}  // namespace

// The parameters have the names of the MPI standard.

SKIPM_REPLACE(Barrier, MPI_Comm comm) {
  return collective(comm, {}, allreduce(comm, 0), [&] { return SKIPM_REAL(Barrier)(comm); });
}

SKIPM_REPLACE(Comm_dup, MPI_Comm comm, MPI_Comm* newcomm) {
  return collective(comm, {}, allreduce(comm, 0),
                    [&] { return SKIPM_REAL(Comm_dup)(comm, newcomm); });
}

SKIPM_REPLACE(Comm_create, MPI_Comm comm, MPI_Group group, MPI_Comm* newcomm) {
  return collective(comm, {}, allreduce(comm, 0),
                    [&] { return SKIPM_REAL(Comm_create)(comm, group, newcomm); });
}

SKIPM_REPLACE(Comm_split, MPI_Comm comm, int color, int key, MPI_Comm* newcomm) {
  return collective(comm, {}, 2 * allreduce(comm, 0),
                    [&] { return SKIPM_REAL(Comm_split)(comm, color, key, newcomm); });
}

SKIPM_REPLACE(Comm_split_type, MPI_Comm comm, int split_type, int key, MPI_Info info,
              MPI_Comm* newcomm) {
  return collective(comm, {}, 2 * allreduce(comm, 0), [&] {
    return SKIPM_REAL(Comm_split_type)(comm, split_type, key, info, newcomm);
  });
}

SKIPM_REPLACE(Bcast, void* buffer, int count, MPI_Datatype datatype, int root, MPI_Comm comm) {
  return collective(comm, {.from = root}, tree(comm, bytes_of(count, datatype)),
                    [&] { return SKIPM_REAL(Bcast)(buffer, count, datatype, root, comm); });
}

SKIPM_REPLACE(Reduce, const void* sendbuf, void* recvbuf, int count, MPI_Datatype datatype,
              MPI_Op op, int root, MPI_Comm comm) {
  return collective(comm, {.to = root}, tree(comm, bytes_of(count, datatype)), [&] {
    return SKIPM_REAL(Reduce)(sendbuf, recvbuf, count, datatype, op, root, comm);
  });
}

SKIPM_REPLACE(Allreduce, const void* sendbuf, void* recvbuf, int count, MPI_Datatype datatype,
              MPI_Op op, MPI_Comm comm) {
  return collective(comm, {}, allreduce(comm, bytes_of(count, datatype)), [&] {
    return SKIPM_REAL(Allreduce)(sendbuf, recvbuf, count, datatype, op, comm);
  });
}

SKIPM_REPLACE(Scan, const void* sendbuf, void* recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
              MPI_Comm comm) {
  return collective(comm, {}, allreduce(comm, bytes_of(count, datatype)),
                    [&] { return SKIPM_REAL(Scan)(sendbuf, recvbuf, count, datatype, op, comm); });
}

SKIPM_REPLACE(Reduce_scatter, const void* sendbuf, void* recvbuf, const int* recvcounts,
              MPI_Datatype datatype, MPI_Op op, MPI_Comm comm) {
  return collective(comm, {}, butterfly(comm, total_bytes(recvcounts, datatype, comm)), [&] {
    return SKIPM_REAL(Reduce_scatter)(sendbuf, recvbuf, recvcounts, datatype, op, comm);
  });
}

SKIPM_REPLACE(Allgather, const void* sendbuf, int sendcount, MPI_Datatype sendtype, void* recvbuf,
              int recvcount, MPI_Datatype recvtype, MPI_Comm comm) {
  return collective(comm, {}, butterfly(comm, size_of(comm) * bytes_of(recvcount, recvtype)), [&] {
    return SKIPM_REAL(Allgather)(sendbuf, sendcount, sendtype, recvbuf, recvcount, recvtype, comm);
  });
}

SKIPM_REPLACE(Allgatherv, const void* sendbuf, int sendcount, MPI_Datatype sendtype, void* recvbuf,
              const int* recvcounts, const int* displs, MPI_Datatype recvtype, MPI_Comm comm) {
  return collective(comm, {}, butterfly(comm, total_bytes(recvcounts, recvtype, comm)), [&] {
    return SKIPM_REAL(Allgatherv)(sendbuf, sendcount, sendtype, recvbuf, recvcounts, displs,
                                  recvtype, comm);
  });
}

SKIPM_REPLACE(Alltoall, const void* sendbuf, int sendcount, MPI_Datatype sendtype, void* recvbuf,
              int recvcount, MPI_Datatype recvtype, MPI_Comm comm) {
  return collective(comm, {}, butterfly(comm, size_of(comm) * bytes_of(recvcount, recvtype)), [&] {
    return SKIPM_REAL(Alltoall)(sendbuf, sendcount, sendtype, recvbuf, recvcount, recvtype, comm);
  });
}

SKIPM_REPLACE(Gather, const void* sendbuf, int sendcount, MPI_Datatype sendtype, void* recvbuf,
              int recvcount, MPI_Datatype recvtype, int root, MPI_Comm comm) {
  const double part = rank_in(comm) == root ? bytes_of(recvcount, recvtype) : 0;
  return collective(comm, {.to = root}, butterfly(comm, size_of(comm) * part), [&] {
    return SKIPM_REAL(Gather)(sendbuf, sendcount, sendtype, recvbuf, recvcount, recvtype, root,
                              comm);
  });
}

SKIPM_REPLACE(Gatherv, const void* sendbuf, int sendcount, MPI_Datatype sendtype, void* recvbuf,
              const int* recvcounts, const int* displs, MPI_Datatype recvtype, int root,
              MPI_Comm comm) {
  return collective(comm, {.to = root}, of_parts(comm, root, recvcounts, recvtype), [&] {
    return SKIPM_REAL(Gatherv)(sendbuf, sendcount, sendtype, recvbuf, recvcounts, displs, recvtype,
                               root, comm);
  });
}

SKIPM_REPLACE(Scatterv, const void* sendbuf, const int* sendcounts, const int* displs,
              MPI_Datatype sendtype, void* recvbuf, int recvcount, MPI_Datatype recvtype, int root,
              MPI_Comm comm) {
  return collective(comm, {.from = root}, of_parts(comm, root, sendcounts, sendtype), [&] {
    return SKIPM_REAL(Scatterv)(sendbuf, sendcounts, displs, sendtype, recvbuf, recvcount, recvtype,
                                root, comm);
  });
}

}  // namespace skipm::simulation
