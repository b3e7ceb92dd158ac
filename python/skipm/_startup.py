"""Starts MPI, unless the caller has, and leaves no trace of that for child processes.

In a process that no launcher has started, Open MPI writes its own address into the environment.
An `mpirun` that inherits it takes itself for a part of this job, and fails without a word.
"""

import ctypes
import importlib
import itertools
import os
import sys

_PREFIXES = (b"OMPI_", b"ORTE_", b"PMIX_", b"PRTE_")


def _mpi_variables() -> dict[bytes, bytes]:
    """From the C library, since os.environ does not see what that sets."""
    entries = ctypes.POINTER(ctypes.c_char_p).in_dll(ctypes.CDLL(None), "environ")
    lines = itertools.takewhile(bool, (entries[k] for k in itertools.count()))
    pairs = (line.partition(b"=") for line in lines if line.startswith(_PREFIXES))
    return {name: value for name, _, value in pairs}


def start_mpi() -> None:
    if "mpi4py.MPI" in sys.modules:
        return
    before = _mpi_variables()
    importlib.import_module("mpi4py.MPI")
    if b"PMIX_RANK" in before:
        return
    for name in _mpi_variables().keys() - before.keys():
        os.unsetenv(name)
    for name, value in before.items():
        os.putenv(name, value)


start_mpi()
