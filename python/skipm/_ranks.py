"""Communicators, and errors that all ranks raise together."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, cast

from skipm._core import InputError
from skipm._startup import mpi

# Importing mpi4py.MPI would start MPI.
if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm
else:
    Intracomm = Any

__all__ = ["Intracomm", "communicator", "failing_together"]


def communicator(comm: Intracomm | None) -> Intracomm:
    """None stands for this process alone. It starts MPI if need be."""
    MPI = mpi()
    if not MPI.Is_initialized() or MPI.Is_finalized():
        raise InputError("MPI is not running")
    if comm is None:
        return cast(Intracomm, MPI.COMM_SELF)
    if not isinstance(comm, MPI.Intracomm) or comm == MPI.COMM_NULL:
        raise InputError("comm must be an intracommunicator of mpi4py that this rank belongs to")
    return cast(Intracomm, comm)


@contextmanager
def failing_together(comm: Intracomm) -> Iterator[None]:
    """If the block raises on any rank, the others raise InputError. It must not communicate."""
    try:
        yield
    except Exception as error:
        comm.allgather(str(error))
        raise
    for rank, message in enumerate(comm.allgather(None)):
        if message is not None:
            raise InputError(f"rank {rank}: {message}")
