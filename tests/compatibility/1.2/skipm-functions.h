/* The functions of skipm/skipm.h in 1.2.0. A compiler refuses any of them that has changed. */

const char* skipm_last_error(void);
const char* skipm_version(void);
int skipm_problem_create(skipm_problem** problem);
int skipm_problem_create_mpi(MPI_Comm comm, skipm_problem** problem);
int skipm_problem_create_fortran(MPI_Fint comm, skipm_problem** problem);
void skipm_problem_destroy(skipm_problem* problem);
int skipm_problem_set_index_base(skipm_problem* problem, int base);
int skipm_problem_set_sparse(skipm_problem* problem, int64_t rows, int64_t cols,
                             const int64_t* starts, const int64_t* indices, const double* values);
int skipm_problem_set_dense(skipm_problem* problem, int64_t rows, int64_t cols,
                            const double* values);
int skipm_problem_borrow_dense(skipm_problem* problem, int64_t rows, int64_t cols,
                               const double* values);
int skipm_problem_read(skipm_problem* problem, const char* path, int relax_integers);
int skipm_problem_set_costs(skipm_problem* problem, const double* cost);
int skipm_problem_set_col_bounds(skipm_problem* problem, const double* lower, const double* upper);
int skipm_problem_set_row_bounds(skipm_problem* problem, const double* lower, const double* upper);
int skipm_problem_set_objective(skipm_problem* problem, double offset, int maximize);
int skipm_problem_set_hessian(skipm_problem* problem, const int64_t* starts, const int64_t* indices,
                              const double* values);
int skipm_problem_get_size(const skipm_problem* problem, int64_t* rows, int64_t* cols);
int skipm_problem_write(const skipm_problem* problem, const char* path);
int skipm_options_create(skipm_options** options);
void skipm_options_destroy(skipm_options* options);
int skipm_options_set_text(skipm_options* options, const char* name, const char* value);
int skipm_options_set_number(skipm_options* options, const char* name, double value);
int skipm_iteration_get_number(const skipm_iteration* iteration, const char* name, double* value);
int skipm_options_set_iteration_callback(skipm_options* options, skipm_iteration_callback callback,
                                         void* data);
int skipm_options_set_stop_callback(skipm_options* options, skipm_stop_callback callback,
                                    void* data);
int skipm_options_set_log_callback(skipm_options* options, skipm_log_callback callback, void* data);
int skipm_solve(const skipm_problem* problem, const skipm_options* options, skipm_result** result);
int skipm_solve_from(const skipm_problem* problem, const skipm_options* options, const double* x,
                     const double* y, skipm_result** result);
int skipm_solver_create(const skipm_problem* problem, skipm_solver** solver);
void skipm_solver_destroy(skipm_solver* solver);
int skipm_solver_solve(skipm_solver* solver, const skipm_options* options, skipm_result** result);
int skipm_solver_get_size(const skipm_solver* solver, int64_t* rows, int64_t* cols);
int skipm_solver_set_costs(skipm_solver* solver, const double* cost);
int skipm_solver_set_col_bounds(skipm_solver* solver, const double* lower, const double* upper);
int skipm_solver_set_row_bounds(skipm_solver* solver, const double* lower, const double* upper);
int skipm_solver_add_columns(skipm_solver* solver, int64_t count, const int64_t* starts,
                             const int64_t* indices, const double* values, const double* cost,
                             const double* lower, const double* upper);
int skipm_solver_add_rows(skipm_solver* solver, int64_t count, const int64_t* starts,
                          const int64_t* indices, const double* values, const double* lower,
                          const double* upper);
int skipm_solver_delete_rows(skipm_solver* solver, int64_t count, const int64_t* rows);
int skipm_solver_delete_columns(skipm_solver* solver, int64_t count, const int64_t* cols);
int skipm_solver_set_column(skipm_solver* solver, int64_t col, const double* values);
void skipm_result_destroy(skipm_result* result);
int skipm_result_get_status(const skipm_result* result, int* status);
int skipm_result_get_number(const skipm_result* result, const char* name, double* value);
int skipm_result_get_text(const skipm_result* result, const char* name, const char** text);
int skipm_result_get_vector(const skipm_result* result, const char* name, int64_t size,
                            double* values);
int skipm_result_get_basis(const skipm_result* result, int* row_status, int* col_status);
