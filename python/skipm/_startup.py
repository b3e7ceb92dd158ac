"""Starts MPI when it is first needed, unless the caller has.

Importing skipm must not do that: the workers of joblib and multiprocessing import it too, and under
a launcher each would claim the rank of its parent.
"""

import atexit
import ctypes
import functools
import importlib
import itertools
import multiprocessing
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType

from skipm import _core

# The variables through which a launcher tells a process its place in a job.
_PREFIXES = (b"OMPI_", b"ORTE_", b"PMIX_", b"PRTE_", b"PMI_", b"SLURM_", b"PALS_", b"HYDRA_")
_LAUNCHERS = "mpirun mpiexec orterun orted prterun prted hydra_pmi_proxy slurmstepd palsd"

_first_need = threading.Lock()


def _launch_variables() -> dict[bytes, bytes]:
    """From the C library, since os.environ does not see what that sets."""
    entries = ctypes.POINTER(ctypes.c_char_p).in_dll(ctypes.CDLL(None), "environ")
    lines = itertools.takewhile(bool, (entries[k] for k in itertools.count()))
    pairs = (line.partition(b"=") for line in lines if line.startswith(_PREFIXES))
    return {name: value for name, _, value in pairs}


def _is_rank() -> bool:
    """Whether a launcher waits for this process to join its job. A worker only inherits its
    parent's variables, and an srun without --mpi may set none."""
    is_worker = multiprocessing.current_process().name != "MainProcess"
    return not is_worker and any(name in os.environ for name in ("PMIX_RANK", "PMI_RANK"))


@contextmanager
def _alone() -> Iterator[None]:
    """An MPI that starts within this is a job of one process, and leaves the environment be.

    Open MPI writes its own address there. An `mpirun` that inherited it would take itself for a
    part of this job, and fail without a word.
    """
    before = _launch_variables()
    is_launched = any(name in before for name in (b"PMIX_RANK", b"PMI_RANK", b"SLURM_STEP_ID"))
    if is_launched:
        for name in before:
            os.unsetenv(name)
        os.putenv("OMPI_MCA_ess_singleton_isolated", "1")
    try:
        yield
    finally:
        for name in _launch_variables().keys() - before.keys():
            os.unsetenv(name)
        for name, value in before.items():
            os.putenv(name, value)


def _start() -> None:
    settings = importlib.import_module("mpi4py").rc
    if settings.initialize and settings.finalize is None:
        # mpi4py would also end MPI in a forked child, which then waits for ever.
        settings.finalize = False
        _core.end_mpi_at_exit()
    if _is_rank():
        importlib.import_module("mpi4py.MPI")
    else:
        with _alone():
            importlib.import_module("mpi4py.MPI")


@functools.cache
def mpi() -> ModuleType:
    """The module mpi4py.MPI, which must use the library that skipm was built with."""
    with _first_need:
        if "mpi4py.MPI" not in sys.modules:
            _start()
    module = importlib.import_module("mpi4py.MPI")
    ours, theirs = _core.mpi_library(), module.Get_library_version().strip("\0")
    if ours.strip() != theirs.strip():
        raise ImportError(
            f"skipm was built with {ours.splitlines()[0]}, but mpi4py uses "
            f"{theirs.splitlines()[0]}: install both with the same MPI"
        )
    return module


@atexit.register
def _join_the_other_ranks() -> None:
    """The start of MPI waits for all ranks of a job. So one that never solved joins at its end."""
    with suppress(OSError):
        parent = Path(f"/proc/{os.getppid()}/comm").read_text().strip().partition(".")[0]
        if _is_rank() and parent in _LAUNCHERS.split() and "mpi4py.MPI" not in sys.modules:
            _start()
