! The C interface from Fortran: the cheapest blend of ores with given shares of two metals. Each rank
! has a thousand ores of its own.
!
!     mpifort blend.f90 $(pkg-config --libs skipm) && mpirun -n 2 ./a.out

! The functions of skipm/skipm.h that this program uses. Handles are of type(c_ptr).
module skipm
  use, intrinsic :: iso_c_binding
  implicit none

  interface
    integer(c_int) function skipm_problem_create_fortran(comm, problem) bind(c)
      import
      integer(c_int), value :: comm
      type(c_ptr), intent(out) :: problem
    end function

    integer(c_int) function skipm_problem_set_dense(problem, rows, cols, values) bind(c)
      import
      type(c_ptr), value :: problem
      integer(c_int64_t), value :: rows, cols
      real(c_double), intent(in) :: values(rows, *)
    end function

    integer(c_int) function skipm_problem_set_costs(problem, cost) bind(c)
      import
      type(c_ptr), value :: problem
      real(c_double), intent(in) :: cost(*)
    end function

    integer(c_int) function skipm_problem_set_row_bounds(problem, lower, upper) bind(c)
      import
      type(c_ptr), value :: problem
      real(c_double), intent(in) :: lower(*), upper(*)
    end function

    integer(c_int) function skipm_options_create(options) bind(c)
      import
      type(c_ptr), intent(out) :: options
    end function

    integer(c_int) function skipm_options_set_text(options, name, text) bind(c)
      import
      type(c_ptr), value :: options
      character(kind=c_char), intent(in) :: name(*), text(*)
    end function

    integer(c_int) function skipm_solve(problem, options, answer) bind(c)
      import
      type(c_ptr), value :: problem, options
      type(c_ptr), intent(out) :: answer
    end function

    integer(c_int) function skipm_result_get_status(answer, status) bind(c)
      import
      type(c_ptr), value :: answer
      integer(c_int), intent(out) :: status
    end function

    integer(c_int) function skipm_result_get_vector(answer, name, length, values) bind(c)
      import
      type(c_ptr), value :: answer
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), value :: length
      real(c_double), intent(out) :: values(*)
    end function

    subroutine skipm_result_destroy(answer) bind(c)
      import
      type(c_ptr), value :: answer
    end subroutine

    subroutine skipm_options_destroy(options) bind(c)
      import
      type(c_ptr), value :: options
    end subroutine

    subroutine skipm_problem_destroy(problem) bind(c)
      import
      type(c_ptr), value :: problem
    end subroutine

    type(c_ptr) function skipm_last_error() bind(c)
      import
    end function

    subroutine puts(text) bind(c)
      import
      type(c_ptr), value :: text
    end subroutine
  end interface

contains

  subroutine check(code)
    integer(c_int), intent(in) :: code
    if (code == 0) return
    call puts(skipm_last_error())
    error stop
  end subroutine
end module

program blend
  use mpi_f08
  use skipm
  implicit none
  integer(c_int64_t), parameter :: rows = 3, cols = 1000
  real(c_double), parameter :: wanted(rows) = [1.0_c_double, 0.3_c_double, 0.2_c_double]
  real(c_double) :: contents(rows, cols), price(cols), x(cols), reached(rows), ore
  type(c_ptr) :: problem, options, answer
  integer(c_int) :: status
  integer :: rank, j

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  do j = 1, int(cols)
    ore = real(rank * cols + j, c_double)
    contents(:, j) = [1.0_c_double, sin(ore)**2 / 2, cos(3 * ore)**2 / 2]
    price(j) = 2 + sin(7 * ore) + sum(contents(2:, j))
  end do

  call check(skipm_problem_create_fortran(MPI_COMM_WORLD%MPI_VAL, problem))
  call check(skipm_problem_set_dense(problem, rows, cols, contents))
  call check(skipm_problem_set_costs(problem, price))
  call check(skipm_problem_set_row_bounds(problem, wanted, wanted))
  call check(skipm_options_create(options))
  call check(skipm_options_set_text(options, "crossover"//c_null_char, "on"//c_null_char))
  call check(skipm_solve(problem, options, answer))
  call check(skipm_result_get_status(answer, status))
  call check(skipm_result_get_vector(answer, "x"//c_null_char, cols, x))

  call MPI_Allreduce(matmul(contents, x), reached, int(rows), MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
  if (status /= 0 .or. maxval(abs(reached - wanted)) > 1e-9_c_double) error stop "no blend was found"
  print "(a, i0, a, i0, a)", "optimal: rank ", rank, " supplies ", count(x > 0), " of the ores"

  call skipm_result_destroy(answer)
  call skipm_options_destroy(options)
  call skipm_problem_destroy(problem)
  call MPI_Finalize()
end program
