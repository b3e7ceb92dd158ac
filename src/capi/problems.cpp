// The functions of skipm/skipm.h that build a problem.

#include <unistd.h>

#include <cstdlib>
#include <stdexcept>
#include <utility>

#include "capi/handles.hpp"
#include "linalg/matrix/assembly.hpp"
#include "linalg/matrix/storage.hpp"
#include "parallel/runtime.hpp"

namespace skipm::capi {
namespace {

/// For a host that does not use MPI. A forked child must not end its parent's MPI.
void start_mpi_if_need_be() {
  int has_started = 0;
  MPI_Initialized(&has_started);
  if (has_started != 0) return;
  int provided = 0;
  if (MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided) != MPI_SUCCESS)
    throw std::runtime_error("MPI could not be started");
  static const pid_t starter = getpid();
  PetscSession::begin_keeping();
  std::atexit([] {
    int has_ended = 0;
    MPI_Finalized(&has_ended);
    if (has_ended != 0 || getpid() != starter) return;
    PetscSession::end_keeping();
    MPI_Finalize();
  });
}

template <typename GetComm>
int create_problem(skipm_problem** place, GetComm get_comm) {
  return hand_over(place, [&] {
    const auto turn = take_turn();
    return std::make_unique<skipm_problem>(skipm_problem{std::make_shared<Ranks>(get_comm())});
  });
}

/// Begins the problem anew with the matrix that make(rows, cols) returns. Collective.
template <typename Make>
int set_matrix(skipm_problem* handle, std::int64_t rows, std::int64_t cols, Make make) {
  return with_handle(handle, [&](skipm_problem& problem) {
    problem.data = checked(*problem.ranks, [&] {
      const std::size_t m = count_of(rows, "rows");
      const std::size_t n = count_of(cols, "cols");
      return Problem{.matrix = make(m, n),
                     .cost = Vector(n),
                     .col_lower = Vector(n),
                     .col_upper = Vector(n, kInfinity),
                     .row_lower = Vector(m, -kInfinity),
                     .row_upper = Vector(m, kInfinity)};
    });
    problem.names = {};
    problem.warnings.clear();
  });
}

/// Overwrites each vector from its array, or none of them. Collective.
int set_vectors(
    skipm_problem* handle,
    std::initializer_list<std::tuple<Vector Problem::*, const double*, const char*>> parts) {
  return with_handle(handle, [&](skipm_problem& problem) {
    for (const auto& [member, values, name] : parts)
      array_of(*problem.ranks, values, (problem.data.*member).size(), name);
    for (const auto& [member, values, name] : parts)
      std::copy_n(values, (problem.data.*member).size(), (problem.data.*member).begin());
  });
}

}  // namespace
}  // namespace skipm::capi

using namespace skipm;
using namespace skipm::capi;

int skipm_problem_create(skipm_problem** problem) {
  return create_problem(problem, [] {
    start_mpi_if_need_be();
    return MPI_COMM_SELF;
  });
}

int skipm_problem_create_mpi(MPI_Comm comm, skipm_problem** problem) {
  return create_problem(problem, [&] { return comm; });
}

int skipm_problem_create_fortran(MPI_Fint comm, skipm_problem** problem) {
  return create_problem(problem, [&] {
    int has_started = 0;
    int has_ended = 0;
    MPI_Initialized(&has_started);
    MPI_Finalized(&has_ended);
    require(has_started != 0 && has_ended == 0, "MPI is not running");
    return MPI_Comm_f2c(comm);
  });
}

void skipm_problem_destroy(skipm_problem* problem) { destroy(problem); }

int skipm_problem_set_index_base(skipm_problem* problem, int base) {
  return with_handle(problem, [&](skipm_problem& p) {
    fail_together(p.ranks->comm,
                  [&] { require(base == 0 || base == 1, "the index base must be 0 or 1"); });
    p.base = base;
  });
}

int skipm_problem_set_sparse(skipm_problem* problem, int64_t rows, int64_t cols,
                             const int64_t* starts, const int64_t* indices, const double* values) {
  return set_matrix(problem, rows, cols, [&](std::size_t m, std::size_t n) {
    return CompressedArrays{starts, indices, values, problem->base}.columns(m, n);
  });
}

int skipm_problem_set_dense(skipm_problem* problem, int64_t rows, int64_t cols,
                            const double* values) {
  return set_matrix(problem, rows, cols, [&](std::size_t m, std::size_t n) {
    const ConstSpan entries = array_of(values, m * n, "values");
    require(entries.size() <= Vector().max_size(), "the matrix is too large for the memory");
    return DenseColumns{.rows = m, .cols = n, .values = {entries.begin(), entries.end()}};
  });
}

int skipm_problem_borrow_dense(skipm_problem* problem, int64_t rows, int64_t cols,
                               const double* values) {
  return set_matrix(problem, rows, cols, [&](std::size_t m, std::size_t n) {
    return DenseColumns{.rows = m, .cols = n, .borrowed = array_of(values, m * n, "values")};
  });
}

int skipm_problem_set_costs(skipm_problem* problem, const double* cost) {
  return set_vectors(problem, {{&Problem::cost, cost, "cost"}});
}

int skipm_problem_set_col_bounds(skipm_problem* problem, const double* lower, const double* upper) {
  return set_vectors(
      problem, {{&Problem::col_lower, lower, "lower"}, {&Problem::col_upper, upper, "upper"}});
}

int skipm_problem_set_row_bounds(skipm_problem* problem, const double* lower, const double* upper) {
  return set_vectors(
      problem, {{&Problem::row_lower, lower, "lower"}, {&Problem::row_upper, upper, "upper"}});
}

int skipm_problem_set_objective(skipm_problem* problem, double offset, int maximize) {
  return with_handle(problem, [&](skipm_problem& p) {
    p.data.offset = offset;
    p.data.maximize = maximize != 0;
  });
}

int skipm_problem_set_hessian(skipm_problem* problem, const int64_t* starts, const int64_t* indices,
                              const double* values) {
  return with_handle(problem, [&](skipm_problem& p) {
    const std::size_t all_cols = p.ranks->comm.sum(p.data.local_cols());
    p.data.hessian =
        unless_zero(p.ranks->comm, checked(*p.ranks, [&] {
                      require(all_cols <= kMaxRows, "there are too many columns for a Q");
                      return CompressedArrays{starts, indices, values, p.base}.columns(
                          all_cols, p.data.local_cols());
                    }));
  });
}

int skipm_problem_get_size(const skipm_problem* problem, int64_t* rows, int64_t* cols) {
  return guarded([&] {
    const Problem& data = required(problem, "the problem").data;
    required(rows, "rows") = std::ssize(data.row_lower);
    required(cols, "cols") = std::ssize(data.cost);
  });
}

#ifdef SKIPM_HAS_FILES

int skipm_problem_read(skipm_problem* problem, const char* path, int relax_integers) {
  return with_handle(problem, [&](skipm_problem& p) {
    const std::string name(checked(*p.ranks, [&] { return text_of(path, "the path"); }));
    ModelFile file = read_problem(p.ranks->comm.handle(), name,
                                  relax_integers != 0 ? Integers::relax : Integers::refuse);
    p.data = std::move(file.problem);
    p.names = std::move(file.names);
    p.warnings = std::move(file.warnings);
  });
}

int skipm_problem_write(const skipm_problem* problem, const char* path) {
  return with_handle(problem, [&](const skipm_problem& p) {
    const std::string name(checked(*p.ranks, [&] { return text_of(path, "the path"); }));
    write_problem(p.ranks->comm.handle(), name, p.data, p.names);
  });
}

#else

int skipm_problem_read(skipm_problem* /*problem*/, const char* /*path*/, int /*relax_integers*/) {
  return guarded([] { throw InputError("this skipm was built without its file formats"); });
}

int skipm_problem_write(const skipm_problem* /*problem*/, const char* /*path*/) {
  return guarded([] { throw InputError("this skipm was built without its file formats"); });
}

#endif
