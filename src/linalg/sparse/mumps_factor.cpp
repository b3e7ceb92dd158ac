#include "linalg/sparse/mumps_factor.hpp"

#include <dmumps_c.h>
#include <fmt/format.h>

#include <stdexcept>
#include <type_traits>

#include "parallel/blas_threads.hpp"
#include "parallel/narrow.hpp"
#include "parallel/unwinding.hpp"
#include "skipm/error.hpp"

namespace skipm {
namespace {

static_assert(std::is_same_v<MUMPS_INT, int>);

enum Job { kStart = -1, kEnd = -2, kAnalyse = 1, kFactor = 2, kSolve = 3 };

// Entries of ICNTL, CNTL and INFOG, as the users' guide numbers them.
enum Control {
  kErrorStream = 1,
  kStatisticsStream = 3,
  kPrintLevel = 4,
  kMatching = 6,
  kOrdering = 7,
  kScaling = 8,
  kOrderingStrategy = 12,
  kSerialRoot = 13,
  kSparePercent = 14,
  kInput = 18
};
enum Information { kStatus = 1, kNegativePivots = 12 };

constexpr int kGivenOrder = 1;
constexpr int kDistributedInput = 3;
constexpr int kIterativeScaling = 7;
/// MUMPS's default. With much less, the answers are too rough even for a preconditioner.
constexpr double kPivotThreshold = 1e-2;
constexpr double kLeastRaisedPivot = 1e-14;
constexpr int kMostSparePercent = 100'000;

bool is_singular(int status) { return status == -10 || status == -40; }
bool lacks_memory(int status) { return status == -5 || status == -7 || status == -13; }
bool lacks_workspace(int status) {
  return status == -8 || status == -9 || status == -17 || status == -20;
}

}  // namespace

struct MumpsFactor::Instance {
  explicit Instance(const Communicator& comm) : may_end(comm.size() == 1) {
    data.comm_fortran = static_cast<MUMPS_INT>(MPI_Comm_c2f(comm.handle()));
    data.par = 1;  // The root works too.
    data.sym = 2;  // Symmetric and indefinite.
    check(run(kStart));
    for (const Control output : {kErrorStream, kStatisticsStream, kPrintLevel}) control(output) = 0;
  }
  /// Ending is collective, and an exception may be this rank's alone.
  ~Instance() {
    if (may_end || !unwinding) run(kEnd);
  }
  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;

  int& control(Control number) {
    return std::span(data.icntl)[static_cast<std::size_t>(number) - 1];
  }
  int information(Information number) {
    return std::span(data.infog)[static_cast<std::size_t>(number) - 1];
  }

  /// Returns the status, which is the same on every rank.
  int run(Job job) {
    const NoOpenMpTeams serial;
    data.job = job;
    dmumps_c(&data);
    return information(kStatus);
  }

  void check(int status) {
    if (status >= 0) return;
    may_end = true;
    if (lacks_memory(status) || lacks_workspace(status)) {
      throw InputError("the sparse factor does not fit in memory");
    }
    throw std::runtime_error(fmt::format("MUMPS: status {}", status));
  }

  bool may_end;  ///< All ranks are sure to share an exception.
  Unwinding unwinding;
  DMUMPS_STRUC_C data{};
};

MumpsFactor::MumpsFactor(const Communicator& comm, SparseTriangle& term, NodeSpan order,
                         Pivots pivots)
    : mumps_(std::make_unique<Instance>(comm)), positions_(order.size()) {
  for (std::size_t j = 0; j < order.size(); ++j) positions_[order[j]] = to_int(j + 1);
  term.for_each_entry([&](std::size_t i, std::size_t j) {
    rows_.push_back(to_int(i + 1));
    cols_.push_back(to_int(j + 1));
  });

  DMUMPS_STRUC_C& data = mumps_->data;
  data.n = to_int(order.size());
  data.nnz_loc = std::ssize(rows_);
  data.irn_loc = rows_.data();
  data.jcn_loc = cols_.data();
  data.a_loc = term.values.data();
  data.perm_in = positions_.data();
  mumps_->control(kInput) = kDistributedInput;
  mumps_->control(kOrdering) = kGivenOrder;
  mumps_->control(kMatching) = 0;
  mumps_->control(kOrderingStrategy) = 1;
  mumps_->control(kSerialRoot) = 1;  // ScaLAPACK would not count the negative pivots.
  mumps_->control(kScaling) = pivots == Pivots::chosen ? kIterativeScaling : 0;
  data.cntl[0] = pivots == Pivots::chosen ? kPivotThreshold : 0;
  if (pivots == Pivots::raised) data.cntl[3] = kLeastRaisedPivot;
  mumps_->check(mumps_->run(kAnalyse));
}

MumpsFactor::~MumpsFactor() = default;

/// Pivots that are put off need more room than the analysis has foreseen. An attempt ends when its
/// room is used up.
bool MumpsFactor::factor(Context& context) {
  context.reserve_seconds(last_seconds_);  // Each takes about as long as the last, or longer.
  if (context.must_stop()) return false;
  const Stopwatch clock;
  int status = mumps_->run(kFactor);
  int& spare = mumps_->control(kSparePercent);
  while (lacks_workspace(status) && spare < kMostSparePercent) {
    if (context.must_stop()) return false;
    spare = 2 * spare + 50;
    status = mumps_->run(kFactor);
  }
  last_seconds_ = clock.seconds();
  if (is_singular(status)) return false;
  mumps_->check(status);
  return true;
}

std::size_t MumpsFactor::negative_pivots() const {
  return static_cast<std::size_t>(mumps_->information(kNegativePivots));
}

void MumpsFactor::solve(Span v) {
  mumps_->data.rhs = v.data();
  mumps_->check(mumps_->run(kSolve));
}

}  // namespace skipm
