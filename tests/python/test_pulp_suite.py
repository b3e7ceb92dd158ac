"""PuLP 3's own tests of solvers, from its installed package."""

import pytest
from pulp.tests import test_pulp as theirs

from skipm.pulp import SKIPM

WITH_INTEGERS = """mip mip_floats_objective initial_value fixed_value feasibility_only
    integer_infeasible integer_infeasible_2 export_dict_MIP"""


@pytest.fixture(autouse=True)
def outside(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class TestTheirs(theirs.BaseSolverTest.PuLPTest):
    solveInst = SKIPM


for name in WITH_INTEGERS.split():
    setattr(TestTheirs, f"test_{name}", lambda self: self.skipTest("It has integers"))
