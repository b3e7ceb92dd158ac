/* The C interface of skipm, for C99 and for the languages that bind to C. It solves
 *
 *     minimise (or maximise)  cost'x + x'Qx / 2 + offset
 *     subject to              row_lower <= A x <= row_upper,   col_lower <= x <= col_upper.
 *
 * Its binary interface stays as it is: later releases only add functions, names and codes.
 *
 * Each rank holds a contiguous slice of the columns, in rank order, and all the rows. A function
 * that takes a problem or a solver is collective unless it says otherwise, and fails on all ranks
 * together. Arrays are copied. An array of length 0 may be NULL. A bound of 1e20 or more in size
 * is infinite.
 *
 * A sparse matrix is given by columns: column j has the entries starts[j] to starts[j + 1] - 1 of
 * `indices` and `values`. They may come in any order, and those in one place are added up. */

#ifndef SKIPM_SKIPM_H
#define SKIPM_SKIPM_H

#include <mpi.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* What every function returns, unless it returns nothing or a text. */
enum {
  SKIPM_OK = 0,
  SKIPM_ERROR_INPUT = 1,   /* Bad input or usage. Nothing has changed, and the program may go on. */
  SKIPM_ERROR_INTERNAL = 2 /* The other ranks may not know of it, so the answer is MPI_Abort. */
};

/* The cause of the last error on this thread. It holds until the next one. */
const char* skipm_last_error(void);

/* Such as "1.2.0". */
const char* skipm_version(void);

/* Each handle comes from a function that returns it through its last argument, or sets that to
 * NULL if it fails. It depends on no other handle, and goes to its `destroy`, which allows NULL. */
typedef struct skipm_problem skipm_problem;
typedef struct skipm_options skipm_options;
typedef struct skipm_solver skipm_solver;
typedef struct skipm_result skipm_result;

/* ---- Problems ---- */

/* An empty problem for this process alone. MPI is started if need be, and then ends at exit. */
int skipm_problem_create(skipm_problem** problem);
/* One for the ranks of a communicator, which is duplicated. MPI must be running. */
int skipm_problem_create_mpi(MPI_Comm comm, skipm_problem** problem);
/* The same from a Fortran handle: an INTEGER of `use mpi`, or the MPI_VAL of `use mpi_f08`. */
int skipm_problem_create_fortran(MPI_Fint comm, skipm_problem** problem);
void skipm_problem_destroy(skipm_problem* problem);

/* With a base of 1, all later `starts` and indices for this problem and its solvers count from 1,
 * as in Fortran, Julia and R. The default is 0. Messages always count from 0. */
int skipm_problem_set_index_base(skipm_problem* problem, int base);

/* Each of the next four begins the problem anew. After the first three it has no costs, free rows,
 * and variables that are at least 0. `cols` counts this rank's columns. */
int skipm_problem_set_sparse(skipm_problem* problem, int64_t rows, int64_t cols,
                             const int64_t* starts, const int64_t* indices, const double* values);
/* Entry (i, j) is values[i + j * rows]. */
int skipm_problem_set_dense(skipm_problem* problem, int64_t rows, int64_t cols,
                            const double* values);
/* The same without a copy. The array must outlive the problem. */
int skipm_problem_borrow_dense(skipm_problem* problem, int64_t rows, int64_t cols,
                               const double* values);
/* A model in any format that skipm reads. Integer variables are refused unless they are relaxed. */
int skipm_problem_read(skipm_problem* problem, const char* path, int relax_integers);

int skipm_problem_set_costs(skipm_problem* problem, const double* cost);
int skipm_problem_set_col_bounds(skipm_problem* problem, const double* lower, const double* upper);
int skipm_problem_set_row_bounds(skipm_problem* problem, const double* lower, const double* upper);
int skipm_problem_set_objective(skipm_problem* problem, double offset, int maximize);
/* This rank's columns of the whole symmetric Q, with a row for each column of every rank. */
int skipm_problem_set_hessian(skipm_problem* problem, const int64_t* starts, const int64_t* indices,
                              const double* values);

/* The rows, and this rank's columns. Not collective. */
int skipm_problem_get_size(const skipm_problem* problem, int64_t* rows, int64_t* cols);
/* In the format of the extension, whole or not at all. */
int skipm_problem_write(const skipm_problem* problem, const char* path);

/* ---- Options and callbacks ---- */

int skipm_options_create(skipm_options** options);
void skipm_options_destroy(skipm_options* options);

/* The names are those of the C++ Options, such as "tolerance" and "crossover". A text is a choice
 * of the command line, "true", "false", a number, or a size such as "16G". Every rank must set the
 * same, but for "time_limit" and "threads". */
int skipm_options_set_text(skipm_options* options, const char* name, const char* value);
int skipm_options_set_number(skipm_options* options, const char* name, double value);

/* The state after an outer iteration. It holds only during its callback. */
typedef struct skipm_iteration skipm_iteration;

/* The names are "number", "objective", "dual_objective", "primal_residual", "dual_residual", "gap",
 * "mu", "primal_step", "dual_step", "inner_iterations" and "seconds". */
int skipm_iteration_get_number(const skipm_iteration* iteration, const char* name, double* value);

/* A callback gets back its `data`, and must return: it may not jump out. Any rank may have one or
 * NULL. If one returns nonzero on any rank, the solve ends as SKIPM_STATUS_INTERRUPTED. */
typedef int (*skipm_iteration_callback)(const skipm_iteration* iteration, void* data);
/* It is asked often, also inside an iteration, and must not communicate. */
typedef int (*skipm_stop_callback)(void* data);
/* It gets each line of the log on rank 0, without its newline. Otherwise skipm prints nothing. */
typedef void (*skipm_log_callback)(const char* line, void* data);

int skipm_options_set_iteration_callback(skipm_options* options, skipm_iteration_callback callback,
                                         void* data);
int skipm_options_set_stop_callback(skipm_options* options, skipm_stop_callback callback,
                                    void* data);
int skipm_options_set_log_callback(skipm_options* options, skipm_log_callback callback, void* data);

/* ---- Solves ---- */

/* SKIPM_OK means that there is a result, whatever its status. NULL stands for default options. */
int skipm_solve(const skipm_problem* problem, const skipm_options* options, skipm_result** result);
/* The same from this rank's x and the whole y, such as the solution of a similar problem. */
int skipm_solve_from(const skipm_problem* problem, const skipm_options* options, const double* x,
                     const double* y, skipm_result** result);

/* A solver holds a copy of a problem, and begins each solve from the last optimum. */
int skipm_solver_create(const skipm_problem* problem, skipm_solver** solver);
void skipm_solver_destroy(skipm_solver* solver);
int skipm_solver_solve(skipm_solver* solver, const skipm_options* options, skipm_result** result);

/* The rows, and this rank's columns. Not collective. */
int skipm_solver_get_size(const skipm_solver* solver, int64_t* rows, int64_t* cols);
int skipm_solver_set_costs(skipm_solver* solver, const double* cost);
int skipm_solver_set_col_bounds(skipm_solver* solver, const double* lower, const double* upper);
int skipm_solver_set_row_bounds(skipm_solver* solver, const double* lower, const double* upper);
/* Puts `count` columns after this rank's. They have no entries in Q. */
int skipm_solver_add_columns(skipm_solver* solver, int64_t count, const int64_t* starts,
                             const int64_t* indices, const double* values, const double* cost,
                             const double* lower, const double* upper);
/* Puts `count` rows after the others. They are given by rows, and the indices are those of this
 * rank's columns, counted from its first. */
int skipm_solver_add_rows(skipm_solver* solver, int64_t count, const int64_t* starts,
                          const int64_t* indices, const double* values, const double* lower,
                          const double* upper);
/* The later ones move down. Every rank names the same rows, and its own columns. */
int skipm_solver_delete_rows(skipm_solver* solver, int64_t count, const int64_t* rows);
int skipm_solver_delete_columns(skipm_solver* solver, int64_t count, const int64_t* cols);
/* Replaces one of this rank's columns by a value for each row. With -1 a rank replaces none. */
int skipm_solver_set_column(skipm_solver* solver, int64_t col, const double* values);

/* ---- Results. Nothing here is collective. ---- */

/* docs/statuses.md says what each means. Treat a code that you do not know as a failure. */
enum {
  SKIPM_STATUS_OPTIMAL = 0,
  SKIPM_STATUS_INFEASIBLE = 1,
  SKIPM_STATUS_UNBOUNDED = 2,
  SKIPM_STATUS_INACCURATE = 3,
  SKIPM_STATUS_NUMERICAL_FAILURE = 4,
  SKIPM_STATUS_ITERATION_LIMIT = 5,
  SKIPM_STATUS_TIME_LIMIT = 6,
  SKIPM_STATUS_INTERRUPTED = 7
};

/* The place of a variable, or of a row's value, in a basic solution. */
enum { SKIPM_BASIC = 0, SKIPM_AT_LOWER = 1, SKIPM_AT_UPPER = 2, SKIPM_AT_ZERO = 3 };

void skipm_result_destroy(skipm_result* result);
int skipm_result_get_status(const skipm_result* result, int* status);

/* The names are "objective", "dual_objective", "primal_residual", "dual_residual", "gap",
 * "iterations", "inner_iterations", "pivots", "passes", "rounds", "blocks", "threads" and
 * "seconds". */
int skipm_result_get_number(const skipm_result* result, const char* name, double* value);

/* The names are "status", "method", "precond", "krylov", "crossover", and "warnings", which has a
 * line for each. The text holds as long as the result. */
int skipm_result_get_text(const skipm_result* result, const char* name, const char** text);

/* "x" and "z" have this rank's columns, and "y" all rows: `size` must be that count. At an optimum
 * cost + Qx = A'y + z. If the problem is infeasible, y and z are a Farkas ray instead. If it is
 * unbounded, x is feasible, and "ray" improves the objective for ever. Otherwise they are the best
 * point found. */
int skipm_result_get_vector(const skipm_result* result, const char* name, int64_t size,
                            double* values);

/* For all rows and this rank's columns. An LP has one if the text "crossover" is "vertex". */
int skipm_result_get_basis(const skipm_result* result, int* row_status, int* col_status);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
