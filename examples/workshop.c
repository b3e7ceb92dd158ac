/* The C interface: a workshop chooses how many doors and windows to make, and then plans again
 * after it has lost some hours of assembly. It needs no call of MPI.
 *
 *     cc -std=c99 workshop.c $(pkg-config --cflags --libs skipm) && ./a.out */

#include <math.h>
#include <skipm/skipm.h>
#include <stdio.h>
#include <stdlib.h>

static void check(int code) {
  if (code == SKIPM_OK) return;
  fprintf(stderr, "skipm: %s\n", skipm_last_error());
  exit(EXIT_FAILURE);
}

static int count_iteration(const skipm_iteration* iteration, void* count) {
  return skipm_iteration_get_number(iteration, "number", count); /* Nonzero would stop the solve. */
}

/* Prints the plan, and returns its profit. */
static double solve(skipm_solver* solver, const skipm_options* options) {
  skipm_result* result = NULL;
  const char* status = NULL;
  double profit = 0;
  double x[2];
  double prices[3];
  check(skipm_solver_solve(solver, options, &result));
  check(skipm_result_get_text(result, "status", &status));
  check(skipm_result_get_number(result, "objective", &profit));
  check(skipm_result_get_vector(result, "x", 2, x));
  check(skipm_result_get_vector(result, "y", 3, prices));
  printf("%s: %g doors and %g windows earn %g, and an hour of assembly is worth %g\n", status, x[0],
         x[1], profit, prices[2]);
  skipm_result_destroy(result);
  return profit;
}

int main(void) {
  /* The hours of a door and of a window in each of three shops, by columns. */
  const int64_t starts[] = {0, 2, 4};
  const int64_t shops[] = {0, 2, 1, 2};
  const double hours[] = {1, 3, 2, 2};
  const double profits[] = {3, 5};
  const double no_least[] = {-INFINITY, -INFINITY, -INFINITY};
  double capacities[] = {4, 12, 18};

  skipm_problem* problem = NULL;
  check(skipm_problem_create(&problem));
  check(skipm_problem_set_sparse(problem, 3, 2, starts, shops, hours));
  check(skipm_problem_set_costs(problem, profits));
  check(skipm_problem_set_row_bounds(problem, no_least, capacities));
  check(skipm_problem_set_objective(problem, 0, 1));

  double iterations = 0;
  skipm_options* options = NULL;
  check(skipm_options_create(&options));
  check(skipm_options_set_text(options, "crossover", "on"));
  check(skipm_options_set_number(options, "time_limit", 60));
  check(skipm_options_set_iteration_callback(options, count_iteration, &iterations));

  skipm_solver* solver = NULL;
  check(skipm_solver_create(problem, &solver));
  const double before = solve(solver, options);
  printf("That took %g iterations.\n", iterations);
  capacities[2] = 15;
  check(skipm_solver_set_row_bounds(solver, no_least, capacities));
  const double after = solve(solver, options);

  skipm_solver_destroy(solver);
  skipm_options_destroy(options);
  skipm_problem_destroy(problem);
  return fabs(before - 36) < 1e-6 && fabs(after - 33) < 1e-6 ? EXIT_SUCCESS : EXIT_FAILURE;
}
