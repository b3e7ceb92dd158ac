"""linopy and PyPSA against HiGHS. These run under mpirun, and only one rank builds a model."""

import linopy
import numpy as np
import pandas as pd
import pypsa
import pytest
from mpi4py import MPI
from numpy.testing import assert_allclose

import skipm
from skipm.linopy import optimize, solve

WORLD = MPI.COMM_WORLD
BUILDS = WORLD.rank == 0
PLAIN = {"include_objective_constant": False}
HIGHS = {"solver_name": "highs", "log_to_console": False, "io_api": "direct"}


def storage():
    """A hydro reservoir and a battery shift a fixed fleet's output, with a line between."""
    random = np.random.default_rng(1)
    network = pypsa.Network(snapshots=range(24))
    network.add("Bus", ["hills", "town"])
    network.add("Line", "line", bus0="hills", bus1="town", x=0.1, r=0.01, s_nom=70)
    network.add("Load", "town", bus="town", p_set=random.uniform(60, 140, 24))
    network.add("Generator", "wind", bus="hills", p_nom=90, p_max_pu=random.random(24))
    prices = random.uniform(30, 90, 24)
    network.add("Generator", "gas", bus="town", p_nom=200, marginal_cost=prices)
    hydro = {"p_nom": 30, "max_hours": 6, "inflow": 5, "p_min_pu": 0, "marginal_cost": 1}
    network.add("StorageUnit", "hydro", bus="hills", **hydro)
    network.add("Store", "battery", bus="town", e_nom=40, e_cyclic=True, standing_loss=0.01)
    return network


def expansion():
    """Wind, solar, gas, batteries and hydrogen are sized under a limit on emissions."""
    random, hours = np.random.default_rng(2), np.arange(36)
    network = pypsa.Network(snapshots=hours)
    network.add("Carrier", "gas", co2_emissions=0.4)
    network.add("Bus", ["power", "hydrogen"])
    network.add("Load", "demand", bus="power", p_set=random.uniform(70, 110, 36))
    grows = {"bus": "power", "p_nom_extendable": True}
    sun = np.sin(hours * np.pi / 12).clip(0) * random.uniform(0.5, 1, 36)
    network.add("Generator", "wind", capital_cost=450, p_max_pu=random.random(36), **grows)
    network.add("Generator", "solar", capital_cost=200, p_max_pu=sun, **grows)
    network.add("Generator", "gas", carrier="gas", capital_cost=190, marginal_cost=65, **grows)
    battery = {"max_hours": 3, "efficiency_store": 0.9, "cyclic_state_of_charge": True}
    network.add("StorageUnit", "battery", capital_cost=330, **battery, **grows)
    network.add(
        "Store", "cavern", bus="hydrogen", e_nom_extendable=True, e_cyclic=True, capital_cost=1
    )
    for name, ends in ("in", ("power", "hydrogen")), ("out", ("hydrogen", "power")):
        link = {"bus0": ends[0], "bus1": ends[1], "p_nom_extendable": True}
        network.add("Link", name, efficiency=0.6, capital_cost=170, **link)
    network.add("GlobalConstraint", "co2", sense="<=", constant=40)
    return network


@pytest.mark.parametrize("build", [storage, expansion])
def test_a_network_has_the_objective_and_the_prices_of_highs(build):
    ours = build() if BUILDS else None
    assert optimize(ours, comm=WORLD, **PLAIN) == ("ok", "optimal")
    if not BUILDS:
        return
    theirs = build()
    theirs.optimize(**HIGHS, **PLAIN)
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-7)
    assert_allclose(ours.buses_t.marginal_price, theirs.buses_t.marginal_price, atol=1e-3)
    assert_allclose(ours.generators.p_nom_opt, theirs.generators.p_nom_opt, atol=1e-3)
    assert_allclose(ours.global_constraints.mu, theirs.global_constraints.mu, rtol=1e-5)
    assert type(ours.model) is linopy.Model


def test_pypsas_own_arguments_and_skipms_options():
    def cap_gas(network, snapshots):
        assert len(snapshots) == 5
        network.model.add_constraints(network.model["Generator-p"].sel(name="gas").sum() <= 0)

    network = storage() if BUILDS else None
    settings = {"extra_functionality": cap_gas, "solver_options": {"method": "homogeneous"}}
    outcome = optimize(network, pd.Index(range(5)), comm=WORLD, **settings, **PLAIN)
    assert outcome == ("warning", "infeasible")
    assert outcome.details.method == "homogeneous"


def test_a_failure_while_building_reaches_all_ranks():
    network = storage() if BUILDS else None
    with pytest.raises(ZeroDivisionError if BUILDS else skipm.InputError, match="division"):
        optimize(network, comm=WORLD, extra_functionality=lambda *_: 1 / 0, **PLAIN)


def masked_model(sense, squares=False):
    model, items = linopy.Model(), pd.RangeIndex(4, name="item")
    wanted = pd.Series([True, False, True, True], items)
    x = model.add_variables(0, 9, coords=[items], name="x", mask=wanted)
    y = model.add_variables(-1, name="y")
    model.add_constraints(x - y <= pd.Series([1.0, 2, 3, 8], items), name="each", mask=wanted)
    model.add_constraints(x.sum() + y == 9, name="all")
    model.add_constraints(y >= 0.5, name="least")
    loss = -(pd.Series([5.0, 1, 3, 2], items) * x).sum() + y
    if squares:
        loss = loss + (x * x).sum() + x.loc[0] * y + y * y
    model.add_objective(loss if sense == "min" else -loss, sense=sense)
    return model


@pytest.mark.parametrize(("sense", "squares"), [("min", False), ("max", False), ("min", True)])
def test_values_and_duals_on_every_rank_that_has_the_model(sense, squares):
    ours, theirs = masked_model(sense, squares), masked_model(sense, squares)
    assert solve(ours, comm=WORLD, crossover="on") == theirs.solve(**HIGHS)
    assert ours.objective.value == pytest.approx(theirs.objective.value)
    for name in ours.variables:
        assert_allclose(ours.solution[name], theirs.solution[name], atol=1e-5)
    for name in ours.constraints:
        assert_allclose(ours.dual[name], theirs.dual[name], atol=1e-5)


def test_a_limit_without_a_feasible_point_is_not_ok(tmp_path):
    model = masked_model("min")
    assert solve(model, time_limit=0, log_fn=tmp_path / "log") == ("warning", "time_limit")
    assert model.status == "warning"
    assert "time_limit" in (tmp_path / "log").read_text()


def test_what_cannot_be_solved_is_refused_on_all_ranks():
    model = masked_model("min")
    model.add_constraints(model.add_variables(binary=True, name="on") >= 0.5)
    mine = model if WORLD.rank == WORLD.size - 1 else None
    with pytest.raises(skipm.InputError, match="relax_integers"):
        solve(mine, comm=WORLD)
    with pytest.raises(skipm.InputError, match="unknown option 'solver'"):
        solve(mine, comm=WORLD, relax_integers=True, solver="ipm")
    with pytest.raises(skipm.InputError, match="no rank has passed a model"):
        solve(None, comm=WORLD)
    assert solve(mine, comm=WORLD, relax_integers=True) == ("ok", "optimal")
