"""A PyPSA network that chooses its wind, solar, gas, batteries and lines for a ring of regions.

    mpirun -n 2 python -m mpi4py energy_system.py [REGIONS [HOURS]]

The first rank builds the network, and all solve it.
"""

import sys
from typing import Any

import numpy as np
import pypsa
from mpi4py import MPI

import skipm.linopy


def build(regions: int = 4, hours: int = 168) -> Any:
    """The costs of capacity are for a year, so each snapshot is weighted to stand for its share."""
    random, time = np.random.default_rng(0), np.arange(hours)
    network = pypsa.Network(snapshots=time)
    network.snapshot_weightings["objective"] = 8760 / hours
    network.add("Carrier", "AC")
    buses = [f"region {k}" for k in range(regions)]
    network.add("Bus", buses, carrier="AC")
    for bus, neighbour in zip(buses, np.roll(buses, 1), strict=True):
        daylight = np.sin(2 * np.pi * (time - 6) / 24)
        wind = 0.4 + 0.4 * np.sin(time / random.uniform(5, 20) + random.uniform(0, 6))
        demand = 800 + 200 * daylight + random.normal(0, 30, hours)
        network.add("Load", bus, bus=bus, p_set=demand)
        for kind, capital_cost, marginal_cost, available in (
            ("wind", 110e3, 0.0, wind),
            ("solar", 45e3, 0.0, daylight.clip(0) * random.uniform(0.6, 0.9)),
            ("gas", 50e3, 120.0, 1.0),
        ):
            costs = {"capital_cost": capital_cost, "marginal_cost": marginal_cost}
            plant = {"bus": bus, "p_nom_extendable": True, "p_max_pu": available}
            network.add("Generator", f"{bus} {kind}", **plant, **costs)
        battery = {"max_hours": 4, "efficiency_store": 0.9, "cyclic_state_of_charge": True}
        network.add(
            "StorageUnit", bus, bus=bus, p_nom_extendable=True, capital_cost=60e3, **battery
        )
        line = {"bus0": bus, "bus1": neighbour, "carrier": "AC", "p_min_pu": -1}
        network.add("Link", bus, p_nom_extendable=True, capital_cost=20e3, **line)
    return network


if __name__ == "__main__":
    world = MPI.COMM_WORLD
    network = build(*map(int, sys.argv[1:])) if world.rank == 0 else None
    status, condition = skipm.linopy.optimize(
        network, comm=world, verbose=True, include_objective_constant=False
    )
    if network is not None and status == "ok":
        print(f"{condition}: {network.objective / 1e6:.1f} million a year")
        print("MW to build:", network.generators.p_nom_opt.round().to_string(), sep="\n")
        print("Mean prices:", network.buses_t.marginal_price.mean().round(1).to_string(), sep="\n")
    sys.exit(status != "ok")
