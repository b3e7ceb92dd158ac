"""SciPy's own tests of linprog, from its installed package."""

import pytest
from scipy.optimize.tests import test_linprog as theirs

import skipm


@pytest.fixture(autouse=True)
def ours_in_place_of_theirs(monkeypatch):
    monkeypatch.setattr(theirs, "linprog", skipm.linprog)


class TestLinprog(theirs.LinprogCommonTests):
    method = "auto"
    options = {}

    @pytest.mark.skip("It asks for the phase and the iterate of SciPy's simplex method")
    def test_callback(self): ...

    @pytest.mark.skip("It wants integers relaxed with a warning, and skipm refuses them")
    def test_integrality_without_highs(self): ...

    # SciPy itself asks these only of its methods from before HiGHS: that their presolve finds the
    # ray, and reports it as an infinite x. Under the name of HiGHS the rest of each test runs.
    @pytest.mark.parametrize(
        "name", ["zero_column_2", *(f"unbounded_no_nontrivial_constraints_{k}" for k in (1, 2))]
    )
    def test_as_for_highs(self, name, monkeypatch):
        monkeypatch.setattr(self, "method", "highs")
        monkeypatch.setattr(
            theirs, "linprog", lambda *data, method, **rest: skipm.linprog(*data, **rest)
        )
        getattr(theirs.LinprogCommonTests, f"test_{name}")(self)

    test_zero_column_2 = None
    test_unbounded_no_nontrivial_constraints_1 = test_unbounded_no_nontrivial_constraints_2 = None
