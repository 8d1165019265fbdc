"""mpi=y: each rank does a part, and rank 0 combines them."""

import contextlib
import functools
import itertools
import os
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from seisdmo.core.arrays import Array, spans
from seisdmo.core.errors import SeisdmoError, warn
from seisdmo.runtime.operator import Read
from seisdmo.runtime.partition import Part, PartOutput
from seisdmo.runtime.resources import MB, Neighbours, Resources, own_cores, variable

from .assembly import Assembly, Piece, Pieces

_MESSAGE_BYTES = 4 * MB  # the same on every rank, whatever memory each has
_OWN_MEMORY = 0.2  # of the run's; a larger part waits in a scratch file
# What launchers tell their tasks. mpiexec may run inside srun, so it comes first.
_SIZES = ("OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_RANKS = ("OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "PALS_RANKID", "ALPS_APP_PE", "SLURM_PROCID")
_NOT_OPEN_MPI = ("MPICH", "Intel MPI", "MVAPICH", "MVAPICH2")
_REMEDY = (
    "the launcher does not match the MPI library: use that library's mpiexec, or srun with its --mpi=, or build mpi4py "
    "on the launcher's MPI"
)


def _mpi() -> Any:
    try:
        import mpi4py

        mpi4py.rc.initialize = False  # until the launcher has been checked
        from mpi4py import MPI
    except (ImportError, RuntimeError) as failure:
        raise SeisdmoError(
            f"mpi=y needs mpi4py and an MPI library ({str(failure).splitlines()[0]}); "
            'install the seisdmo[mpi] extra: pip install ".[mpi]" in a clone'
        ) from None
    return MPI


def check_launcher() -> None:
    """Under another MPI's launcher, every task finds itself the only rank."""
    mpi = _mpi()
    if variable(_SIZES[0]) and mpi.get_vendor()[0] in _NOT_OPEN_MPI:  # which would abort as it starts
        raise SeisdmoError(
            f"Open MPI's launcher started this task ({_SIZES[0]} is set), and mpi4py uses {mpi.get_vendor()[0]}; "
            + _REMEDY
        )
    if not mpi.Is_initialized():
        mpi.Init_thread()
    if mpi.COMM_WORLD.size > 1:
        return
    innermost = next(filter(variable, _SIZES), None)
    signs = [name for name in _RANKS if variable(name)] if innermost is None else []
    if innermost and variable(innermost) > [1]:
        signs = [innermost]
    if signs:
        raise SeisdmoError(
            f"this task is one of several ({signs[0]}={os.environ[signs[0]]}), but {mpi.get_vendor()[0]} sees it "
            f"alone, so each would do the whole job; {_REMEDY}"
        )
    if innermost is None and variable("SLURM_NTASKS") > [1]:
        warn("mpi=y has one rank, though Slurm allocated several tasks; start it with mpiexec or srun")


def neighbours() -> Neighbours:
    mpi = _mpi()
    return mpi.COMM_WORLD.Split_type(mpi.COMM_TYPE_SHARED).allgather(own_cores())


def own_part() -> Part:
    return Part(_mpi().COMM_WORLD.rank, _mpi().COMM_WORLD.size)


def _wait(request: Any) -> None:
    """Unlike a blocking call, this leaves the core to others and lets a signal through."""
    while not request.Test():
        time.sleep(0.002)


def combine(
    assembly: Assembly, part_output: PartOutput, blocks: Iterable[Array], note: bytes, resources: Resources
) -> tuple[Iterator[Array] | None, list[bytes]]:
    """Do this rank's part, then give rank 0 the combined records, a block at a time, and every rank's `note`.

    Other ranks get None.
    """
    world = _mpi().COMM_WORLD
    own = resources.stored(blocks, max(1, part_output.runs.size), assembly.width, _OWN_MEMORY)
    # No output is opened until every rank has got this far, so an abort leaves no file behind.
    _wait(world.Ibarrier())
    held, notes = world.gather(part_output.runs), world.gather(note)
    all_hold_all = world.allreduce(part_output.runs.size) == world.size * assembly.records
    messages = spans(0, assembly.records, max(1, _MESSAGE_BYTES // (4 * assembly.width)))

    def reduced(start: int, stop: int) -> Array:
        total = np.empty((stop - start, assembly.width), np.float32)
        world.Reduce(own.fetch(start, stop), total, root=0)
        return total

    def received(sender: int, start: int, stop: int) -> Array:
        records = np.empty((stop - start, assembly.width), np.float32)
        world.Recv(records, sender)
        return records

    if world.rank == 0:
        reads: list[Read] = [own.fetch, *(functools.partial(received, sender) for sender in range(1, world.size))]
        pieces = Pieces(list(map(Piece, held, reads)), assembly.width)
        return itertools.starmap(reduced if all_hold_all else pieces.summed, messages), notes
    for start, stop in messages:
        place, runs = part_output.runs.within(start, stop)
        if all_hold_all:
            reduced(start, stop)
        elif runs:  # synchronous, or small messages would pile up on rank 0
            world.Ssend(own.fetch(place, place + sum(end - first for first, end in runs)), 0)
    return None, []


def leave(status: int, report: Callable[[], None]) -> None:
    """End this rank; a failure ends them all."""
    mpi = _mpi()
    if not mpi.Is_initialized():
        report()
        return
    if status == 0 or mpi.COMM_WORLD.size == 1:
        mpi.Finalize()
        if status:
            report()
        return
    if mpi.COMM_WORLD.rank:
        time.sleep(2)  # a fault that every rank meets is then reported once, by rank 0
    report()
    with contextlib.suppress(Exception):
        time.sleep(0.1)  # lets the launcher pass the message on
        mpi.COMM_WORLD.Abort(status)
