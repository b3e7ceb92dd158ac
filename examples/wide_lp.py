"""Solves a wide LP of which each rank makes and holds only its own columns.

mpirun -n 2 python -m mpi4py wide_lp.py
"""

import numpy as np
from mpi4py import MPI

import skipm

comm = MPI.COMM_WORLD
rows, local_cols = 100, 20_000 // comm.size

random = np.random.default_rng(comm.rank)
A = random.standard_normal((local_cols, rows)).T  # It lies by columns, so it is not copied.
b = comm.allreduce(A @ random.random(local_cols))
c = random.random(local_cols)

result = skipm.linprog(c, A_eq=A, b_eq=b, comm=comm)
moved = skipm.linprog(
    c + 0.001 * random.random(local_cols), A_eq=A, b_eq=b, comm=comm, start=result
)

if comm.rank == 0:
    print(f"{result.message} The objective is {result.fun:.6f}, after {result.nit} iterations.")
    print(f"With other costs it is {moved.fun:.6f}, after {moved.nit} more.")
raise SystemExit(result.status or moved.status)
