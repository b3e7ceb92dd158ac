"""What importing the package does to the process."""

import os
import subprocess
import sys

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


def test_the_import_needs_no_modelling_tool():
    tools = "{'cvxpy', 'pulp', 'pyomo', 'sklearn'}"
    code = f"import sys, skipm; sys.exit(bool({tools} & sys.modules.keys()))"
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)
