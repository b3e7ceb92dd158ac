"""Writes a sparse covering LP in skipm's HDF5 format: minimise cᵀx, A x ≥ 1, 0 ≤ x ≤ 1.

python write_model.py cover.h5
mpirun -n 2 skipm solve cover.h5
"""

import sys

import h5py
import numpy as np
from scipy import sparse

rows, cols, per_column = 200, 50_000, 5
random = np.random.default_rng(0)
places = (random.integers(rows, size=per_column * cols), np.repeat(np.arange(cols), per_column))
A = sparse.csc_array((np.ones(per_column * cols), places), shape=(rows, cols))

with h5py.File(sys.argv[1], "w") as file:
    file["A/data"], file["A/indices"], file["A/indptr"] = A.data, A.indices, A.indptr
    file["c"] = 1 + random.random(cols)
    file["row_lower"], file["row_upper"] = np.ones(rows), np.full(rows, np.inf)
    file["col_upper"] = np.ones(cols)
