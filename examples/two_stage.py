"""Writes a two-stage stochastic program, with one block for each scenario.

Depots are sized today. Then the towns' demands become known, and each is met from the nearest
depots or goes unserved at a high price. The model minimises the investment plus the mean cost.

python two_stage.py depots.h5 500
mpirun -n 2 skipm solve depots.h5
"""

import sys

import h5py
import numpy as np
from scipy import sparse

depots, towns, near = 20, 100, 4
scenarios = int(sys.argv[2])
random = np.random.default_rng(0)
distances = np.linalg.norm(random.random((towns, 1, 2)) - random.random((depots, 2)), axis=2)

# One scenario has a column for each route and each town's shortfall. Its rows limit what each depot
# sends, and then ask for each town's demand.
town_of = np.repeat(np.arange(towns), near)
depot_of = distances.argsort(axis=1)[:, :near].ravel()
sent, received = np.eye(depots)[:, depot_of], np.eye(towns)[:, town_of]
recourse = sparse.block_array([[sparse.csr_array(sent), None], [received, sparse.eye_array(towns)]])
recourse_cost = np.r_[10 * distances[town_of, depot_of], np.full(towns, 20)]
capacity = -sparse.eye_array(depots + towns, depots)
demands = random.lognormal(0, 0.3, (scenarios, 1)) * random.lognormal(0, 0.5, (scenarios, towns))

first_stage = sparse.vstack([capacity] * scenarios)
A = sparse.hstack([first_stage, sparse.block_diag([recourse] * scenarios)], format="csc")

with h5py.File(sys.argv[1], "w") as file:
    file["A/data"], file["A/indices"], file["A/indptr"] = A.data, A.indices, A.indptr
    file["c"] = np.r_[np.full(depots, 3), np.tile(recourse_cost, scenarios) / scenarios]
    file["row_lower"] = np.hstack([np.full((scenarios, depots), -np.inf), demands]).ravel()
    file["row_upper"] = np.hstack([np.zeros((scenarios, depots)), demands]).ravel()
