"""A model that is read in pieces: it is written row by row, and solved within a memory limit."""

import tempfile
from pathlib import Path

import h5py
import numpy as np

import skipm

random = np.random.default_rng(0)
rows, cols = 200, 200_000  # 320 MB

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "wide.h5")
    with h5py.File(path, "w") as file:
        A = file.create_dataset("A", (rows, cols), "f8")
        for i in range(rows):
            A[i] = random.standard_normal(cols)
        file["b"], file["c"] = A[:, :5].sum(axis=1), np.ones(cols)

    # The program does the same with: skipm solve wide.h5 --memory-limit 300M
    result = skipm.solve(skipm.read(path, memory_limit="300M"))

print(f"{result.status}, with the objective {result.objective:.6f}")
assert abs(result.objective - 5) < 1e-6
