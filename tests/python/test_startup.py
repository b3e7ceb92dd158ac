"""What importing the package does to the process."""

import os
import subprocess
import sys
import tempfile

import pytest

PARENT = """
import os, subprocess, sys
import skipm
assert skipm.linprog([1], bounds=(2, 3)).success
child = "from mpi4py import MPI; sys.exit(MPI.COMM_WORLD.size != 2)"
command = [os.environ["SKIPM_MPIEXEC"], "-n", "2", sys.executable, "-c", "import sys;" + child]
sys.exit(subprocess.run(command).returncode)
"""


@pytest.mark.parametrize("isolated", ["0", "1"])
def test_a_child_launcher_still_starts(isolated):
    environment = {**os.environ, "OMPI_MCA_ess_singleton_isolated": isolated}
    subprocess.run([sys.executable, "-c", PARENT], env=environment, check=True, timeout=120)


def run(code, *launcher, **variables):
    """From a file, which the workers of multiprocessing can import."""
    with tempfile.NamedTemporaryFile("w", suffix=".py") as script:
        script.write(code)
        script.flush()
        command = [*launcher, sys.executable, script.name]
        subprocess.run(command, env=os.environ | variables, check=True, timeout=120)


def test_the_import_needs_no_modelling_tool_and_does_not_start_mpi():
    tools = "{'cvxpy', 'pulp', 'pyomo', 'sklearn', 'linopy', 'mpi4py.MPI'}"
    run(f"import sys, skipm; sys.exit(bool({tools} & sys.modules.keys()))")


JOB = """
import multiprocessing, os, sys, numpy as np, skipm
def job(seed):
    A = np.random.default_rng(seed).standard_normal((60, 3000))
    return skipm.linprog(np.ones(3000), A_eq=A, b_eq=A[:, :3].sum(axis=1)).success
"""
TWO_RANKS = (os.environ["SKIPM_MPIEXEC"], "-n", "2")


def test_a_child_that_is_forked_after_a_solve_with_threads_solves_and_ends():
    code = """
assert job(0)
if os.fork() == 0:
    sys.exit(not job(1))
assert os.wait()[1] == 0 and job(2)
"""
    run(JOB + code, OMP_NUM_THREADS="2")


def test_a_child_that_is_forked_during_a_solve_is_refused():
    code = """
def fork(iteration):
    if os.fork() == 0:
        try:
            job(1)
        except skipm.InputError:
            os._exit(0)
        os._exit(1)
    assert os.wait()[1] == 0
    return True
A = np.random.default_rng(0).random((5, 50))
assert skipm.solve(np.ones(50), A, 1, callback=fork).status == "interrupted"
"""
    run(JOB + code)


def test_workers_solve_under_a_launcher_whose_ranks_still_find_each_other():
    code = """
if __name__ == "__main__":
    import joblib
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(job, [0])
    assert job(1)
    assert all(joblib.Parallel(2)(joblib.delayed(job)(seed) for seed in range(2)))
    from mpi4py import MPI
    assert MPI.COMM_WORLD.size == 2
"""
    run(JOB + code, *TWO_RANKS)


def test_only_one_rank_of_a_job_may_solve():
    run(JOB + "assert os.getenv('PMIX_RANK', os.getenv('PMI_RANK')) == '1' or job(0)", *TWO_RANKS)
