"""Communicators, and errors that all ranks raise together."""

from collections.abc import Iterator
from contextlib import contextmanager

from mpi4py import MPI

from skipm import _core
from skipm._core import InputError

if _core.mpi_library().strip() != MPI.Get_library_version().strip("\0").strip():
    raise ImportError(
        f"skipm was built with {_core.mpi_library().splitlines()[0]}, but mpi4py uses "
        f"{MPI.Get_library_version().splitlines()[0]}: install both with the same MPI"
    )


def communicator(comm: MPI.Intracomm | None) -> MPI.Intracomm:
    """None stands for this process alone."""
    if not MPI.Is_initialized() or MPI.Is_finalized():
        raise InputError("MPI is not running")
    if comm is None:
        return MPI.COMM_SELF
    if not isinstance(comm, MPI.Intracomm) or comm == MPI.COMM_NULL:
        raise InputError("comm must be an intracommunicator of mpi4py that this rank belongs to")
    return comm


@contextmanager
def failing_together(comm: MPI.Intracomm) -> Iterator[None]:
    """If the block raises on any rank, the others raise InputError. It must not communicate."""
    try:
        yield
    except Exception as error:
        comm.allgather(str(error))
        raise
    for rank, message in enumerate(comm.allgather(None)):
        if message is not None:
            raise InputError(f"rank {rank}: {message}")
